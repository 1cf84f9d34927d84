# One image for the driver, the scheduler and the workers. From the repository's root:
#   docker build -f deploy/Dockerfile -t riftline:0.1.0 .

FROM python:3.11-slim AS build
WORKDIR /source
COPY pyproject.toml setup.py README.md ./
COPY kernels kernels
COPY partitioning partitioning
COPY pipeline pipeline
COPY storage storage
# Versions are bounded in pyproject.toml.
# hadolint ignore=DL3013
RUN python -m venv /opt/riftline \
    && /opt/riftline/bin/pip install --no-cache-dir ".[avro,azure,delta,excel,gcs,graphs,http,iceberg,s3,sftp]"

FROM python:3.11-slim
# Machine code for the build machine's processor would be compiled again on any other.
ARG KERNEL_CPU=generic
ENV PATH=/opt/riftline/bin:$PATH \
    NUMBA_CACHE_DIR=/opt/riftline/kernels \
    NUMBA_CPU_NAME=$KERNEL_CPU \
    NUMBA_CPU_FEATURES=""
COPY --from=build /opt/riftline /opt/riftline
COPY deploy/compile_kernels.py /opt/riftline/
RUN python /opt/riftline/compile_kernels.py \
    && chmod -R a+rX /opt/riftline/kernels
RUN useradd --uid 10001 --create-home riftline
USER 10001
WORKDIR /home/riftline
CMD ["riftline", "--help"]
