"""The Lark grammar of `.nrl` files, and highlighting for editors."""
