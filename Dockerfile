FROM python:3.13-slim AS build
WORKDIR /source
COPY pyproject.toml constraints.txt README.md ./
COPY alembic alembic
COPY app app
RUN python -m venv /opt/mecfed \
    && /opt/mecfed/bin/pip install --no-cache-dir -c constraints.txt ".[postgres]"

FROM python:3.13-slim
RUN useradd --create-home --uid 10001 mecfed \
    && install -d -o mecfed /var/cache/mecfed /var/lib/mecfed
COPY --from=build /opt/mecfed /opt/mecfed
# Compiled for a generic CPU, the kernel also serves on a machine that did not build the image.
ENV PATH=/opt/mecfed/bin:$PATH \
    NUMBA_CACHE_DIR=/var/cache/mecfed \
    NUMBA_CPU_NAME=generic \
    XDG_DATA_HOME=/var/lib
USER 10001
WORKDIR /var/lib/mecfed
RUN ["python", "-c", "import mecfed; mecfed.warm_up()"]
EXPOSE 8000
HEALTHCHECK --interval=15s --timeout=10s --start-period=60s \
    CMD ["python", "-c", "import httpx; httpx.get('http://127.0.0.1:8000/readyz', trust_env=False).raise_for_status()"]
ENTRYPOINT ["mecfed"]
CMD ["serve", "--host", "0.0.0.0", "--port", "8000"]
