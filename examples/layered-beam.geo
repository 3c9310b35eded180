// A beam of three layers, notched from below to the left of its middle. Units: mm.
DefineConstant[ h = 0.6 ];  // the cell size where the crack runs
SetFactory("OpenCASCADE");

Rectangle(1) = {-90, 0, 0, 180, 16};
Rectangle(2) = {-90, 16, 0, 180, 8};
Rectangle(3) = {-90, 24, 0, 180, 16};

Point(101) = {-20.5, 0, 0}; Point(102) = {-19.5, 0, 0}; Point(103) = {-20, 8, 0};
Line(101) = {101, 102}; Line(102) = {102, 103}; Line(103) = {103, 101};
Curve Loop(101) = {101:103}; Plane Surface(101) = {101};
BooleanDifference{ Surface{1}; Delete; }{ Surface{101}; Delete; }

// Fragments make the layers share their nodes, and put nodes at the supports and the punch.
Point(201) = {-80, 0, 0}; Point(202) = {80, 0, 0};
Point(203) = {-2, 40, 0}; Point(204) = {2, 40, 0};
BooleanFragments{ Surface{:}; Point{201:204}; Delete; }{}

Physical Surface("sandstone") = {1, 3};
Physical Surface("shale") = {2};
Physical Point("pin") = Point In BoundingBox{-81, -1, -1, -79, 1, 1};
Physical Point("roller") = Point In BoundingBox{79, -1, -1, 81, 1, 1};
Physical Curve("punch") = Curve In BoundingBox{-3, 39, -1, 3, 41, 1};

Field[1] = Box;
Field[1].XMin = -24; Field[1].XMax = 3; Field[1].YMin = 5; Field[1].YMax = 40;
Field[1].VIn = h; Field[1].VOut = 2.5; Field[1].Thickness = 8;
Background Field = 1;
Mesh.MeshSizeExtendFromBoundary = 0;
