//go:build !unix

package measure

import "time"

// Clock names the time that is measured.
const Clock = "wall time"

func clock() time.Duration { return time.Duration(time.Now().UnixNano()) }
