FROM python:3.11-slim

WORKDIR /build
COPY requirements.txt ./
RUN pip install --no-cache-dir -r requirements.txt
COPY pyproject.toml README.md ./
COPY powerfwd powerfwd
COPY pages pages
COPY assets assets
RUN pip install --no-cache-dir --no-deps . \
    && useradd --create-home --uid 10001 powerfwd \
    && install -d -o powerfwd /data

USER powerfwd
WORKDIR /home/powerfwd
ENV POWERFWD_DATA_DIR=/data POWERFWD_PORT=8050
VOLUME /data
EXPOSE 8050

HEALTHCHECK --start-period=20s CMD ["python", "-c", "import os, urllib.request as web; web.build_opener(web.ProxyHandler({})).open('http://127.0.0.1:' + os.environ['POWERFWD_PORT'] + '/health', timeout=5)"]
# This refuses to start without POWERFWD_PASSWORD, unless --allow-no-password is added.
ENTRYPOINT ["powerfwd", "serve", "--host", "0.0.0.0"]
