import json
import os

T = dict(
    dim=2.0,
    order=1.0,
    near=2,
    near0=20,
    budgets=[10000],
    per=15,
    rk=1.5,
    rk0=30,
    maxrank=600,
    ex=0.05,
    den=0.01,
    rounds=2,
    pairs=0,
    gap=4,
    cb=2000,
    cper=50,
    crank=6,
    whole=2,
    pw=1,
    giveup=1.8,
    pn=0.7,
    ln=0.003,
)
T.update(json.loads(os.environ.get("TUNE", "{}")))
