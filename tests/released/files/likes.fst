0	1	she	she	1.5
1	2	likes	likes	0.25
2	1	<eps>	<eps>	3.
2	3	café	café	2
2	Infinity
3	0.5
