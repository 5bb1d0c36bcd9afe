"""Stages whose orders no formula describes well are sized on a long draw of those orders."""
