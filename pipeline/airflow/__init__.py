"""Riftline as an Airflow 3 task. Airflow parses DAG files often, so this imports nothing heavy.

`riftline.airflow.pod` has the form that runs in a Kubernetes pod.
"""

from riftline.airflow.connections import storage_options_of
from riftline.airflow.operator import RiftlineOperator
from riftline.airflow.readiness import why_incomplete

__all__ = ["RiftlineOperator", "storage_options_of", "why_incomplete"]
