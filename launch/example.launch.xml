<!-- A robot's own launch file includes its rig like this. -->
<launch>
  <arg name="sim" default="true"/>
  <!-- Without the group, the arguments would stay set for the rest of this file. -->
  <group>
    <include file="$(find-pkg-share ledchips_ros)/launch/rig.launch.py">
      <arg name="config" value="$(find-pkg-share ledchips_ros)/config/lp5562.yaml"/>
      <arg name="sim" value="$(var sim)"/>
      <arg name="namespace" value="robot1"/>
    </include>
  </group>
</launch>
