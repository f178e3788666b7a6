from airflow.api_fastapi.auth.managers.simple.simple_auth_manager import SimpleAuthManager


class PerDagAuthManager(SimpleAuthManager):
    """The user "outsider" may see every DAG except "shops"."""

    def is_authorized_dag(self, *, user, details=None, **request):
        if user.get_name() == "outsider" and details and details.id == "shops":
            return False
        return super().is_authorized_dag(user=user, details=details, **request)
