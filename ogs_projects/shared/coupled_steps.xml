<!-- Four load steps, in which the scalar and each displacement converge on their own. -->
<process ref="mechanics">
    <nonlinear_solver>newton</nonlinear_solver>
    <convergence_criterion>
        <type>PerComponentDeltaX</type>
        <norm_type>NORM2</norm_type>
        <abstols>1e-6 1e-15 1e-15</abstols>
    </convergence_criterion>
    <time_discretization><type>BackwardEuler</type></time_discretization>
    <time_stepping>
        <type>FixedTimeStepping</type>
        <t_initial>0</t_initial>
        <t_end>4</t_end>
        <timesteps><pair><repeat>4</repeat><delta_t>1</delta_t></pair></timesteps>
    </time_stepping>
</process>
