<?xml version="1.0" encoding="UTF-8"?>
<!-- The wire interface alone. The protocol is the wlroots project's, and its text says what it means. -->
<protocol name="wlr_foreign_toplevel_management_unstable_v1">
  <interface name="zwlr_foreign_toplevel_manager_v1" version="3">
    <event name="toplevel"><arg name="id" type="new_id" interface="zwlr_foreign_toplevel_handle_v1"/></event>
    <request name="stop"/>
    <event name="finished"/>
  </interface>
  <interface name="zwlr_foreign_toplevel_handle_v1" version="3">
    <event name="title"><arg name="title" type="string"/></event>
    <event name="app_id"><arg name="app_id" type="string"/></event>
    <event name="output_enter"><arg name="output" type="object" interface="wl_output"/></event>
    <event name="output_leave"><arg name="output" type="object" interface="wl_output"/></event>
    <request name="set_maximized"/>
    <request name="unset_maximized"/>
    <request name="set_minimized"/>
    <request name="unset_minimized"/>
    <request name="activate"><arg name="seat" type="object" interface="wl_seat"/></request>
    <enum name="state">
      <entry name="maximized" value="0"/><entry name="minimized" value="1"/>
      <entry name="activated" value="2"/><entry name="fullscreen" value="3" since="2"/>
    </enum>
    <event name="state"><arg name="states" type="array"/></event>
    <event name="done"/>
    <request name="close"/>
    <request name="set_rectangle">
      <arg name="surface" type="object" interface="wl_surface"/>
      <arg name="x" type="int"/><arg name="y" type="int"/>
      <arg name="width" type="int"/><arg name="height" type="int"/>
    </request>
    <enum name="error"><entry name="invalid_rectangle" value="0"/></enum>
    <event name="closed"/>
    <request name="destroy" type="destructor"/>
    <request name="set_fullscreen" since="2">
      <arg name="output" type="object" interface="wl_output" allow-null="true"/>
    </request>
    <request name="unset_fullscreen" since="2"/>
    <event name="parent" since="3">
      <arg name="parent" type="object" interface="zwlr_foreign_toplevel_handle_v1" allow-null="true"/>
    </event>
  </interface>
</protocol>
