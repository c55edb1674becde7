import graphlib

import grimp


def test_no_module_imports_itself_by_way_of_others():
    """Imports inside functions and for type checking count too."""
    graph = grimp.build_graph("geoloc_gui", cache_dir=None)
    imports = {each: graph.find_modules_directly_imported_by(each) for each in graph.modules}
    assert len(imports) > 100
    graphlib.TopologicalSorter(imports).prepare()  # a CycleError names the circle
