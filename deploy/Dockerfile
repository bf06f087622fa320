# From the repository's root: docker build -f deploy/Dockerfile -t streammtd .
FROM mcr.microsoft.com/dotnet/sdk:10.0 AS build
WORKDIR /source
COPY . .
# Naming the runtime leaves out librdkafka's builds for other systems.
RUN dotnet publish src/Cli --configuration Release --use-current-runtime --no-self-contained -p:PublishReadyToRun=true --output /app

FROM mcr.microsoft.com/dotnet/aspnet:10.0
COPY --from=build /app /app
# The base image's unprivileged user, by number so that Kubernetes can see that it is not root.
USER 1654
# Listening beyond loopback needs a token: set STREAMMTD_HTTP_TOKEN or STREAMMTD_HTTP_TOKEN_FILE.
ENV STREAMMTD_HTTP=0.0.0.0:8080
EXPOSE 8080
ENTRYPOINT ["dotnet", "/app/streammtd.dll"]
CMD ["run"]
