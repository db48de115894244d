<?xml version="1.0"?>
<image xmlns="http://www.vips.ecs.soton.ac.uk//dzsave" date="2026-12-24T10:09:48.891234Z" version="8.14.1">
  <properties>
    <property>
      <name>width</name>
      <value type="gint">160</value>
    </property>
    <property>
      <name>height</name>
      <value type="gint">128</value>
    </property>
    <property>
      <name>bands</name>
      <value type="gint">3</value>
    </property>
    <property>
      <name>xoffset</name>
      <value type="gint">0</value>
    </property>
    <property>
      <name>yoffset</name>
      <value type="gint">0</value>
    </property>
    <property>
      <name>xres</name>
      <value type="gdouble">2000</value>
    </property>
    <property>
      <name>yres</name>
      <value type="gdouble">2000</value>
    </property>
    <property>
      <name>vips-loader</name>
      <value type="VipsRefString">tiffload</value>
    </property>
    <property>
      <name>n-pages</name>
      <value type="gint">1</value>
    </property>
    <property>
      <name>image-description</name>
      <value type="VipsRefString">{"shape": [128, 160, 3]}</value>
    </property>
    <property>
      <name>resolution-unit</name>
      <value type="VipsRefString">cm</value>
    </property>
    <property>
      <name>orientation</name>
      <value type="gint">1</value>
    </property>
    <property>
      <name>vips-sequential</name>
      <value type="gint">1</value>
    </property>
  </properties>
</image>
