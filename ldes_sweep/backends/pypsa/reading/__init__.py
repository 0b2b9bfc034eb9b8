"""From a network's files to its inputs."""
