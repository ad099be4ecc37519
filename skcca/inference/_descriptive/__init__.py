"""Descriptions of one fit, without sampling error: influence, sensitivity and variation partitioning."""
