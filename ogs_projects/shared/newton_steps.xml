<!-- Four load steps, each solved by Newton's method. -->
<process ref="mechanics">
    <nonlinear_solver>newton</nonlinear_solver>
    <convergence_criterion>
        <type>DeltaX</type>
        <norm_type>NORM2</norm_type>
        <reltol>1e-10</reltol>
    </convergence_criterion>
    <time_discretization><type>BackwardEuler</type></time_discretization>
    <time_stepping>
        <type>FixedTimeStepping</type>
        <t_initial>0</t_initial>
        <t_end>4</t_end>
        <timesteps><pair><repeat>4</repeat><delta_t>1</delta_t></pair></timesteps>
    </time_stepping>
</process>
