"""The shipped tree nodes, installed as phm_bt_behaviours."""
