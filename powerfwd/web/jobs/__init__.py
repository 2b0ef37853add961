"""Internal: slow work, done outside the web process so that it never slows the controls.

Nobody waits for a job. A page asks, gets its progress, and asks again. A job that nobody asks for
any more is ended.

dispatcher  what pages ask; it sends each job to `team` if a worker is running, or else to `local`
board       what every process knows of a job: who wants it, who runs it, and its result
cache       the folder or the Redis that holds the board
local       a web process's own job processes
team        the queues in Redis, which `worker` serves from any machine
process     the child process in which a job really runs, for both of those
"""
