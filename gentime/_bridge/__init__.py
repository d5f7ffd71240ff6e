"""Calls from R. Requests and answers cross as serialised R objects, in one raw vector each."""
