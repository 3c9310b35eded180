<?xml version="1.0" encoding="ISO-8859-1"?>
<OpenGeoSysGLI>
    <name>plate</name>
    <points>
        <point id="0" x="-0.5" y="-0.5" z="0"/>
        <point id="1" x="0.5" y="-0.5" z="0"/>
        <point id="2" x="0.5" y="0.5" z="0"/>
        <point id="3" x="-0.5" y="0.5" z="0"/>
    </points>
    <polylines>
        <polyline id="0" name="bottom"><pnt>0</pnt><pnt>1</pnt></polyline>
        <polyline id="1" name="top"><pnt>2</pnt><pnt>3</pnt></polyline>
    </polylines>
</OpenGeoSysGLI>
