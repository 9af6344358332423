"""Exact functions: normal forms, signs, ranks and antiderivatives."""
