// SPDX-License-Identifier: GPL-2.0
/*
 * usage: pulse LINE COUNT PERIOD_NS
 *
 * Pulses one of the virtual board's lines, high for half of each period. A
 * shell would take a millisecond for each sleep.
 */

#include <err.h>
#include <fcntl.h>
#include <stdlib.h>
#include <sys/prctl.h>
#include <time.h>
#include <unistd.h>

#define SECOND 1000000000LL

static long long parse_count(const char *text)
{
	char *end;
	long long value = strtoll(text, &end, 10);

	if (*end || value <= 0)
		errx(2, "'%s' is not a positive number", text);
	return value;
}

static void sleep_on(struct timespec *deadline, long long nanoseconds)
{
	nanoseconds += deadline->tv_nsec;
	deadline->tv_sec += nanoseconds / SECOND;
	deadline->tv_nsec = nanoseconds % SECOND;
	clock_nanosleep(CLOCK_MONOTONIC, TIMER_ABSTIME, deadline, NULL);
}

int main(int argc, char **argv)
{
	struct timespec deadline;
	long long count, period;
	int line;

	if (argc != 4)
		errx(2, "usage: pulse LINE COUNT PERIOD_NS");

	count = parse_count(argv[2]);
	period = parse_count(argv[3]);
	line = open(argv[1], O_WRONLY);
	if (line < 0)
		err(1, "%s", argv[1]);

	prctl(PR_SET_TIMERSLACK, 1);
	clock_gettime(CLOCK_MONOTONIC, &deadline);
	while (count--) {
		if (pwrite(line, "1", 1, 0) < 0)
			err(1, "%s", argv[1]);
		sleep_on(&deadline, period / 2);
		if (pwrite(line, "0", 1, 0) < 0)
			err(1, "%s", argv[1]);
		sleep_on(&deadline, period - period / 2);
	}
	return 0;
}
