<?xml version="1.0" encoding="UTF-8"?>
<!-- A process with this file receives by UDP on the loopback interface, and not by shared memory.
     docs/nav2.md says why. Fast DDS reads only one file, so this repeats launch/fast_dds.xml. -->
<dds xmlns="http://www.eprosima.com/XMLSchemas/fastRTPS_Profiles">
  <profiles>
    <participant profile_name="udp" is_default_profile="true">
      <rtps>
        <defaultUnicastLocatorList>
          <locator><udpv4><address>127.0.0.1</address></udpv4></locator>
        </defaultUnicastLocatorList>
      </rtps>
    </participant>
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
