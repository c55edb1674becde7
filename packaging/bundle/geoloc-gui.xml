<?xml version="1.0" encoding="UTF-8"?>
<mime-info xmlns="http://www.freedesktop.org/standards/shared-mime-info">
  <mime-type type="application/x-geoloc">
    <comment>geoloc case</comment>
    <icon name="geoloc-gui"/>
    <glob pattern="*.geoloc"/>
  </mime-type>
</mime-info>
