// A beam of 260 x 60 x 10 mm, with a sharp notch of depth 20 that is turned by 45 degrees about y.
SetFactory("OpenCASCADE");
// Its faces are parted where the supports and the load act, so that these lie on edges.
x[] = {-130, -120, -40, 40, 120, 130};
For i In {0:4}
  Box(i + 1) = {x[i], 0, -5, x[i + 1] - x[i], 60, 10};
EndFor
Point(101) = {-10.25, 0, -10}; Point(102) = {-9.75, 0, -10}; Point(103) = {-10, 20, -10};
Line(101) = {101, 102}; Line(102) = {102, 103}; Line(103) = {103, 101};
Curve Loop(101) = {101:103}; Plane Surface(101) = {101};
notch[] = Extrude {20, 0, 20} { Surface{101}; };
BooleanDifference{ Volume{3}; Delete; }{ Volume{notch[1]}; Delete; }
Coherence;
Mesh.MeshSizeMax = 7;
Mesh.MeshSizeExtendFromBoundary = 0;
