"""The compiled core. Arrays go in and arrays come out; the `.pxd` files hold the design."""
