from types import SimpleNamespace

K = SimpleNamespace(
    cut_min=40, cut_share=0.3, cut_trip=4, cut_free=0.5, slide=0.03,
    hot=0.3, cold=0.01, exchanges=-1, a=10, b=40, c=2.0, d=0.5, e=0.5, f=0.3, g=0.1, h=0.5,
    steep=3.0, margin=0.02, cycle=40.0, step=6.0, tolerated=0.0, regions=1500, log=0, starve=0.0, legs=8,
)
