import threading
import time

from geoloc_gui.core.problems import InputError


def until_stopped(progress):
    while True:
        progress(0.5)
        time.sleep(0.002)


def test_work_runs_on_a_thread_and_is_delivered_on_the_windows(session, settle):
    threads = []
    session.jobs.add().start(
        lambda _: threading.current_thread(),
        lambda worker: threads.extend([worker, threading.current_thread()]),
    )
    settle(session)
    assert threads[0] is not threads[1] is threading.main_thread()


def test_a_worker_waits_while_the_window_is_busy(session, settle):
    steps = []

    def work(progress):
        progress(0.5)
        steps.append("work")

    session.jobs.add().start(work, steps.append)
    time.sleep(0.03)
    steps.append("window")
    settle(session)
    assert steps == ["window", "work", None]


def test_a_superseded_result_is_never_delivered_even_if_it_had_finished(session, settle):
    job, results = session.jobs.add(), []
    job.start(lambda _: "old", results.append)
    job.join(5)
    job.start(lambda _: "new", results.append)
    settle(session)
    assert results == ["new"]


def test_unsuperseded_work_finishes_and_only_the_newest_waits(session, settle):
    job, results = session.jobs.add(), []
    for number in range(4):
        job.start(lambda _, number=number: number, results.append, supersede=False)
    settle(session)
    assert results == [0, 3]


def test_work_in_turn_is_all_done_in_order_even_after_a_failure(session, settle):
    job, results = session.jobs.add(), []

    def work(number):
        if number == 1:
            raise InputError("bad")
        return number

    for number in range(4):
        job.in_turn(lambda n=number: job.start(lambda _: work(n), results.append, results.append))
    settle(session)
    assert list(map(str, results)) == ["0", "bad.", "2", "3"]


def test_cancel_stops_the_work_and_what_waits(session, qtbot):
    job, results = session.jobs.add(), []
    with qtbot.waitSignal(job.progressed, check_params_cb=lambda fraction: fraction == 0.5):
        job.start(until_stopped, results.append, results.append)
    job.in_turn(lambda: results.append("next"))
    job.cancel()
    assert not job.busy
    job.join(5)
    qtbot.wait(20)
    assert results == []


def test_a_fault_reaches_the_exception_hook_and_the_job_still_works(session, qtbot, settle):
    job, results = session.jobs.add("Sums"), []
    with qtbot.captureExceptions() as caught:
        job.start(lambda _: 1 / 0, results.append, results.append)
        settle(session)
    job.start(lambda _: 2, results.append)
    settle(session)
    assert [kind for kind, _, _ in caught] == [ZeroDivisionError]
    assert list(map(str, results)) == ["Sums stopped on a fault in the program.", "2"]


def test_closing_stops_and_joins_every_thread(session):
    session.jobs.add("Long").start(until_stopped, print)
    session.jobs.close()
    assert "job Long" not in [thread.name for thread in threading.enumerate()]
