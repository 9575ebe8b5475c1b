FROM python:3.11-slim AS build
COPY . /source
RUN python -m venv /opt/indexadmin && /opt/indexadmin/bin/pip install --no-cache-dir -r /source/requirements.txt /source

FROM python:3.11-slim
COPY --from=build /opt/indexadmin /opt/indexadmin
RUN useradd --system indexadmin && install -d -m 700 -o indexadmin /data
USER indexadmin
ENV PATH=/opt/indexadmin/bin:$PATH INDEXADMIN_HOME=/data OPENBLAS_NUM_THREADS=1
VOLUME /data
EXPOSE 8000
CMD ["gunicorn", "--config", "python:indexadmin.gunicorn", "--bind", "0.0.0.0:8000"]
