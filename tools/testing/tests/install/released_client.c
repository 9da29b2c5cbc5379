// SPDX-License-Identifier: GPL-2.0
/*
 * Uses all of the first release's ABI, and is built on that release's header.
 * Shows the two packed frames on standard input, and prints what it is told.
 */

#include <err.h>
#include <fcntl.h>
#include <stdint.h>
#include <stdio.h>
#include <string.h>
#include <sys/ioctl.h>
#include <sys/mman.h>
#include <unistd.h>

#include <misc/hdp.h>

#define CALL(request, argument) call(request, argument, #request)

static int hdp;

static void call(unsigned long request, void *argument, const char *name)
{
	if (ioctl(hdp, request, argument))
		err(1, "%s", name);
}

static void print_events_until_idle(void)
{
	struct hdp_event event;

	do {
		if (read(hdp, &event, sizeof(event)) != sizeof(event))
			err(1, "read");
		if (event.type == HDP_EVENT_SHOWN)
			printf("shown %u\n", event.frame);
		if (event.type == HDP_EVENT_DONE)
			printf("done %u\n", event.error);
	} while (event.type != HDP_EVENT_IDLE);
}

/* Which of the panel's buffers a frame lands in is not promised. */
static int buffers_that_start_like(const uint8_t *frame)
{
	uint8_t row[HDP_ROW_BYTES];
	struct hdp_readback readback = { .data = (uintptr_t)row, .row_count = 1 };
	int count = 0;

	for (; readback.buffer <= HDP_BUFFER_B; readback.buffer++) {
		CALL(HDP_IOC_READBACK, &readback);
		count += !memcmp(row, frame, sizeof(row));
	}
	return count;
}

int main(void)
{
	struct hdp_step steps[] = { { 1, 0, 2000000 }, { 0, HDP_STEP_NO_SYNC, 3000000 } };
	struct hdp_sequence sequence = { .steps = (uintptr_t)steps, .step_count = 2, .passes = 2 };
	struct hdp_config config = { .flags = HDP_CONFIG_FLIP_VERTICAL };
	struct hdp_stop stop = { .when = HDP_STOP_NOW };
	struct hdp_pool pool = { .frames = 2 };
	struct hdp_selftest selftest = {};
	struct hdp_status status;
	struct hdp_info info;
	uint8_t *frames;

	hdp = open("/dev/hdp0", O_RDWR);
	if (hdp < 0)
		err(1, "open");
	CALL(HDP_IOC_INFO, &info);
	printf("header %d, %u Hz\n", HDP_ABI_VERSION, info.clock_hz);
	CALL(HDP_IOC_SELFTEST, &selftest);
	printf("tested %d, failed %u\n", selftest.rows_tested > 0, selftest.rows_failed);

	CALL(HDP_IOC_ALLOC, &pool);
	frames = mmap(NULL, 2 * HDP_FRAME_BYTES, PROT_READ | PROT_WRITE, MAP_SHARED, hdp, 0);
	if (frames == MAP_FAILED || fread(frames, HDP_FRAME_BYTES, 2, stdin) != 2)
		err(1, "frames");
	CALL(HDP_IOC_QUEUE, &sequence);
	print_events_until_idle();
	printf("read back %d\n", buffers_that_start_like(frames + HDP_FRAME_BYTES));

	CALL(HDP_IOC_SET_CONFIG, &config);
	config.flags = 0;
	CALL(HDP_IOC_GET_CONFIG, &config);
	if (write(hdp, frames, HDP_FRAME_BYTES) != HDP_FRAME_BYTES)
		err(1, "write");
	usleep(20000);
	CALL(HDP_IOC_STATUS, &status);
	printf("flags %u, state %u, shown %llu\n", config.flags, status.state, status.shown);
	CALL(HDP_IOC_STOP, &stop);
	CALL(HDP_IOC_STATUS, &status);
	printf("state %u\n", status.state);
	return 0;
}
