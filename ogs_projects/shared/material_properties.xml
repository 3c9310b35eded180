<!-- Each property of an Orthotropic behaviour, and the parameter that gives it. -->
<material_property name="YoungModulus1" parameter="E1"/>
<material_property name="YoungModulus2" parameter="E2"/>
<material_property name="YoungModulus3" parameter="E3"/>
<material_property name="PoissonRatio12" parameter="nu12"/>
<material_property name="PoissonRatio23" parameter="nu23"/>
<material_property name="PoissonRatio13" parameter="nu13"/>
<material_property name="ShearModulus12" parameter="G12"/>
<material_property name="ShearModulus23" parameter="G23"/>
<material_property name="ShearModulus13" parameter="G13"/>
<material_property name="Damage" parameter="damage"/>
<material_property name="ResidualStiffness" parameter="k"/>
