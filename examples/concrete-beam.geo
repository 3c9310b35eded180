// A beam in three-point bending, with a notch sawn at mid-span. Sizes are in mm.
DefineConstant[ length = 450, span = 450, depth = 100, notch = 50, kerf = 5, pad = 5, h = 1.25 ];

Point(1) = {-length / 2, 0, 0};
Point(2) = {-kerf / 2, 0, 0};
Point(3) = {-kerf / 2, notch, 0};
Point(4) = {kerf / 2, notch, 0};
Point(5) = {kerf / 2, 0, 0};
Point(6) = {length / 2, 0, 0};
Point(7) = {length / 2, depth, 0};
Point(8) = {pad / 2, depth, 0};
Point(9) = {-pad / 2, depth, 0};
Point(10) = {-length / 2, depth, 0};
left = 1;
right = 6;
corners[] = {1:10};
If (span < length)
  left = 11;
  right = 12;
  Point(left) = {-span / 2, 0, 0};
  Point(right) = {span / 2, 0, 0};
  corners[] = {1, left, 2:5, right, 6:10};
EndIf
count = #corners[];
For i In {0:count - 1}
  Line(i + 1) = {corners[i], corners[(i + 1) % count]};
EndFor
Curve Loop(1) = {1:count};
Plane Surface(1) = {1};

Physical Surface("concrete") = {1};
Physical Point("pin") = {left};
Physical Point("roller") = {right};
Physical Curve("punch") = {count - 2};

// Cells of size h above the notch, which grow away from it.
Field[1] = Box;
Field[1].XMin = -depth / 8;
Field[1].XMax = depth / 8;
Field[1].YMin = notch - depth / 20;
Field[1].YMax = depth;
Field[1].VIn = h;
Field[1].VOut = depth / 16;
Field[1].Thickness = depth / 3;
Background Field = 1;
Mesh.MeshSizeExtendFromBoundary = 0;
Mesh.Algorithm = 5;
