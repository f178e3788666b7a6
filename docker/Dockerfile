# Build from the repository's top: docker build -f docker/Dockerfile .
FROM apache/airflow:3.3.2-python3.13

COPY --chown=airflow:root pyproject.toml README.md LICENSE /tmp/airflow-j2/
COPY --chown=airflow:root airflow_j2 /tmp/airflow-j2/airflow_j2
COPY --chown=airflow:root dags /tmp/airflow-j2/dags
# Naming Airflow's version keeps pip from replacing the one in the image.
RUN pip install --no-cache-dir "apache-airflow==${AIRFLOW_VERSION}" "/tmp/airflow-j2[postgres,mysql,fast,cpsat]"
# Compiled code fits one kind of processor, so the first run fills this folder, and not the build.
ENV NUMBA_CACHE_DIR=/opt/airflow/numba
RUN install --directory --mode 775 "${NUMBA_CACHE_DIR}"

COPY --chown=airflow:root dags /opt/airflow/dags
