<!-- SMALL_DEFORMATION asks for a density, even with no body force. -->
<medium>
    <phases>
        <phase>
            <type>Solid</type>
            <properties>
                <property><name>density</name><type>Constant</type><value>0</value></property>
            </properties>
        </phase>
    </phases>
</medium>
