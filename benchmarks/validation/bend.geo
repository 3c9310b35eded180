// A semi-circular bend specimen of radius 38, with a notch of half that. Sizes are in mm.
DefineConstant[ h = 0.5 ];
radius = 38; notch = 19; support = 30.4; kerf = 0.5; pad = 2;
Point(1) = {0, 0, 0};
Point(2) = {-radius, 0, 0};
Point(3) = {-support, 0, 0};
Point(4) = {-kerf / 2, 0, 0};
Point(5) = {0, notch, 0};
Point(6) = {kerf / 2, 0, 0};
Point(7) = {support, 0, 0};
Point(8) = {radius, 0, 0};
Point(9) = {pad / 2, Sqrt(radius^2 - pad^2 / 4), 0};
Point(10) = {-pad / 2, Sqrt(radius^2 - pad^2 / 4), 0};
For i In {1:6}
  Line(i) = {i + 1, i + 2};
EndFor
Circle(7) = {8, 1, 9};
Circle(8) = {9, 1, 10};
Circle(9) = {10, 1, 2};
Curve Loop(1) = {1:9};
Plane Surface(1) = {1};
Physical Surface("shale") = {1};
Physical Point("pin") = {3};
Physical Point("roller") = {7};
Physical Curve("punch") = {8};
Field[1] = Box;
Field[1].XMin = -10 * h; Field[1].XMax = 10 * h; Field[1].YMin = notch - 6; Field[1].YMax = radius;
Field[1].VIn = h; Field[1].VOut = 2; Field[1].Thickness = 8;
Background Field = 1;
Mesh.MeshSizeExtendFromBoundary = 0;
Mesh.Algorithm = 5;
