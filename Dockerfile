FROM python:3.11-slim AS wheels
WORKDIR /src
COPY requirements.lock .
RUN pip wheel --no-cache-dir --require-hashes --no-deps --requirement requirements.lock --wheel-dir /wheels
COPY . .
RUN pip wheel --no-cache-dir --no-deps --wheel-dir /wheels .

FROM python:3.11-slim
# The lock also holds the development tools. Of its wheels, pip takes only those that the service needs.
RUN --mount=from=wheels,source=/wheels,target=/wheels \
    pip install --no-cache-dir --no-index --find-links /wheels /wheels/hrr_pricer-*.whl \
    && useradd --uid 10001 --create-home pricer \
    && install --directory --owner pricer --mode 700 /data
USER 10001
WORKDIR /home/pricer
ENV HRR_DATA_DIR=/data HRR_CACHE_DIR=/home/pricer/kernels
# A worker on another kind of processor than the builder's compiles again as it starts.
RUN python -c "import solver; solver.warm_up()"
EXPOSE 8000
ENTRYPOINT ["hrr-pricer"]
CMD ["serve", "--host", "0.0.0.0"]
