// A 2 x 1 rectangle, or with depth > 0 a block, whose groups overlap and reach inside the body.
DefineConstant[ h = 0.7, depth = 0 ];
Point(1) = {0, 0, 0, h}; Point(2) = {1, 0, 0, h}; Point(3) = {2, 0, 0, h};
Point(4) = {2, 1, 0, h}; Point(5) = {1, 1, 0, h}; Point(6) = {0, 1, 0, h};
Line(1) = {1, 2}; Line(2) = {2, 3}; Line(3) = {3, 4}; Line(4) = {4, 5};
Line(5) = {5, 6}; Line(6) = {6, 1}; Line(7) = {2, 5};
Point(7) = {5, 5, 0, h};  // in no cell
Curve Loop(1) = {1, 7, 5, 6}; Plane Surface(1) = {1};
Curve Loop(2) = {7, -4, -3, -2}; Plane Surface(2) = {2};  // clockwise
If (depth == 0)
  Transfinite Surface{2}; Recombine Surface{2};
  Physical Surface("grès") = {1};
  Physical Surface("shale") = {2};
  Physical Surface("rock") = {1, 2};
  Physical Curve("bottom") = {1, -2};
  Physical Curve("seam") = {7};
Else
  Extrude {0, 0, depth} { Surface{1, 2}; }
  Physical Volume("grès") = {1};
  Physical Volume("shale") = {2};
  Physical Volume("rock") = {1, 2};
  Physical Surface("bottom") = Surface In BoundingBox{-1, -0.1, -1, 3, 0.1, depth + 1};
  Physical Surface("seam") = Surface In BoundingBox{0.9, -1, -1, 1.1, 2, depth + 1};
EndIf
Physical Point("corner") = {4};
