<!-- Full Newton steps would open and shut the same broken cells in turn. -->
<nonlinear_solvers>
    <nonlinear_solver>
        <name>newton</name>
        <type>Newton</type>
        <max_iter>1000</max_iter>
        <damping>0.8</damping>
        <linear_solver>direct</linear_solver>
    </nonlinear_solver>
</nonlinear_solvers>
<linear_solvers>
    <linear_solver>
        <name>direct</name>
        <eigen><solver_type>SparseLU</solver_type></eigen>
    </linear_solver>
</linear_solvers>
