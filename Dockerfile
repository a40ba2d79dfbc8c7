# The dependencies are a layer of their own, which a change to the code leaves as it is.
FROM python:3.13-slim AS dependencies
WORKDIR /source
COPY pyproject.toml constraints.txt ./
RUN python -c "import tomllib; project = tomllib.load(open('pyproject.toml', 'rb'))['project']; \
print(*project['dependencies'], *project['optional-dependencies']['postgres'], sep='\n')" \
    > requirements.txt \
    && python -m venv /opt/mecfed \
    && /opt/mecfed/bin/pip install --no-cache-dir -c constraints.txt -r requirements.txt

FROM dependencies AS package
COPY README.md ./
COPY alembic alembic
COPY app app
RUN /opt/mecfed/bin/pip install --no-cache-dir --no-deps --no-warn-script-location --prefix /package .

FROM dependencies
RUN useradd --create-home --uid 10001 mecfed \
    && install -d -o mecfed /var/cache/mecfed /var/lib/mecfed
COPY --from=package /package /opt/mecfed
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
