/* SPDX-License-Identifier: GPL-2.0 */

#include "glue.h"
#include "../hosts/glue/port.h"
#include "../hosts/glue/providers.h"
