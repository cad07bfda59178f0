<?xml version="1.0" encoding="UTF-8"?>
<!-- The wire interface alone. The protocol is the wlroots project's, and its text says what it means. -->
<protocol name="virtual_keyboard_unstable_v1">
  <interface name="zwp_virtual_keyboard_manager_v1" version="1">
    <request name="create_virtual_keyboard">
      <arg name="seat" type="object" interface="wl_seat"/>
      <arg name="id" type="new_id" interface="zwp_virtual_keyboard_v1"/>
    </request>
  </interface>
  <interface name="zwp_virtual_keyboard_v1" version="1">
    <request name="keymap">
      <arg name="format" type="uint"/><arg name="file" type="fd"/><arg name="size" type="uint"/>
    </request>
    <request name="key">
      <arg name="time" type="uint"/><arg name="key" type="uint"/><arg name="state" type="uint"/>
    </request>
    <request name="modifiers">
      <arg name="depressed" type="uint"/><arg name="latched" type="uint"/>
      <arg name="locked" type="uint"/><arg name="group" type="uint"/>
    </request>
    <request name="destroy" type="destructor"/>
    <enum name="error">
      <entry name="no_keymap" value="0"/>
    </enum>
  </interface>
</protocol>
