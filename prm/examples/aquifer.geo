// A vertical section, 1000 m by 120 m: two aquifers parted by a clay bed that
// has a sandy window. To mesh it: gmsh -2 aquifer.geo
size = 11;
Point(1) = {0, 0, 0, size};        Point(2) = {1000, 0, 0, size};
Point(3) = {1000, 40, 0, size};    Point(4) = {1000, 58, 0, size};
Point(5) = {1000, 100, 0, size};   Point(6) = {0, 120, 0, size};
Point(7) = {0, 75, 0, size};       Point(8) = {0, 55, 0, size};
Point(9) = {600, 44, 0, size / 3}; Point(10) = {680, 43, 0, size / 3};
Point(11) = {690, 60, 0, size / 3}; Point(12) = {590, 62, 0, size / 3};

Line(1) = {1, 2};   Line(2) = {2, 3};    Line(3) = {3, 4};    Line(4) = {4, 5};
Line(5) = {5, 6};   Line(6) = {6, 7};    Line(7) = {7, 8};    Line(8) = {8, 1};
Line(9) = {8, 9};   Line(10) = {9, 10};  Line(11) = {10, 3};  Line(12) = {4, 11};
Line(13) = {11, 12}; Line(14) = {12, 7}; Line(15) = {9, 12};  Line(16) = {10, 11};

Curve Loop(1) = {1, 2, -11, -10, -9, 8};   Plane Surface(1) = {1};
Curve Loop(2) = {9, 15, 14, 7};            Plane Surface(2) = {2};
Curve Loop(3) = {10, 16, 13, -15};         Plane Surface(3) = {3};
Curve Loop(4) = {11, 3, 12, -16};          Plane Surface(4) = {4};
Curve Loop(5) = {-14, -13, -12, 4, 5, 6};  Plane Surface(5) = {5};

Physical Surface("gravel", 1) = {1};
Physical Surface("clay", 2) = {2, 4};
Physical Surface("sand", 3) = {3, 5};
Physical Curve("lake", 11) = {6};
Physical Curve("river", 12) = {2};
Physical Curve("surface", 13) = {5};
