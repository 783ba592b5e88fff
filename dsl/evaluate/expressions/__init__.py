"""Numbers, conditions and linear expressions: what each operator and function gives."""
