"""One thin shell per process. Each module has a function `run(launch, link)`."""
