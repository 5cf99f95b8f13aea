isFeasible = True;
cost = 72.87500000;
x_b = [
	[ 0 1 ]
	[ 1 0 ]
];
x_d = [
	[ 0 1 ]
	[ 0 1 ]
];
x_usedb = [
1 1 ];
x_timed = [
0 135 ];
services = ["S1" "S2"];
buses = ["B1" "B2"];
drivers = ["D1" "D2"];
