<?xml version="1.0" encoding="UTF-8"?>
<!-- A server drops its reply if it has not met the client within 0.1 s, and Nav2's lifecycle manager
     then waits for ever. With this file in FASTRTPS_DEFAULT_PROFILES_FILE, the server waits 3 s. -->
<dds xmlns="http://www.eprosima.com/XMLSchemas/fastRTPS_Profiles">
  <profiles>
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
