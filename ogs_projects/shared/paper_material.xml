<!-- The material of Ziaei-Rad et al. (2023), in Pa, and the residual stiffness k. -->
<parameter><name>E1</name><type>Constant</type><value>210e9</value></parameter>
<parameter><name>E2</name><type>Constant</type><value>70e9</value></parameter>
<parameter><name>E3</name><type>Constant</type><value>210e9</value></parameter>
<parameter><name>nu12</name><type>Constant</type><value>0.52</value></parameter>
<parameter><name>nu23</name><type>Constant</type><value>0.17</value></parameter>
<parameter><name>nu13</name><type>Constant</type><value>0.3</value></parameter>
<parameter><name>G12</name><type>Constant</type><value>46.63e9</value></parameter>
<parameter><name>G23</name><type>Constant</type><value>46.63e9</value></parameter>
<parameter><name>G13</name><type>Constant</type><value>80.77e9</value></parameter>
<parameter><name>k</name><type>Constant</type><value>1e-8</value></parameter>
