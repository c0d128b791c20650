<?xml version="1.0" encoding="UTF-8"?>
<!-- Name this file in FASTRTPS_DEFAULT_PROFILES_FILE. docs/nav2.md explains both settings. -->
<dds xmlns="http://www.eprosima.com/XMLSchemas/fastRTPS_Profiles">
  <!-- Two ROS contexts in one process discover each other as two processes do. The shortcut that
       Fast DDS takes otherwise never repeats an announcement that it has lost. -->
  <library_settings>
    <intraprocess_delivery>USER_DATA_ONLY</intraprocess_delivery>
  </library_settings>
  <profiles>
    <!-- A server drops its reply if it has not met the client within 0.1 s, and Nav2's lifecycle
         manager then waits for ever. With this, the server waits 3 s. -->
    <data_writer profile_name="service">
      <qos>
        <reliability>
          <kind>RELIABLE</kind>
          <max_blocking_time><sec>3</sec></max_blocking_time>
        </reliability>
      </qos>
    </data_writer>
  </profiles>
</dds>
