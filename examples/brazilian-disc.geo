// A disc of diameter 50, flattened over 20 degrees at the top and at the bottom. Units: mm.
DefineConstant[ h = 0.5 ];  // the cell size where the crack runs
radius = 25;
x = radius * Sin(10 * Pi / 180);
y = radius * Cos(10 * Pi / 180);

Point(1) = {0, 0, 0};
Point(2) = {x, -y, 0}; Point(3) = {x, y, 0}; Point(4) = {-x, y, 0}; Point(5) = {-x, -y, 0};
Circle(1) = {2, 1, 3}; Line(2) = {3, 4}; Circle(3) = {4, 1, 5}; Line(4) = {5, 2};
Curve Loop(1) = {1:4}; Plane Surface(1) = {1};

Physical Surface("rock") = {1};
Physical Curve("top") = {2};
Physical Curve("bottom") = {4};

Field[1] = Box;
Field[1].XMin = -9; Field[1].XMax = 9; Field[1].YMin = -radius; Field[1].YMax = radius;
Field[1].VIn = h; Field[1].VOut = 2; Field[1].Thickness = 5;
Background Field = 1;
Mesh.MeshSizeExtendFromBoundary = 0;
