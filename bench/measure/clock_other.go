//go:build !unix

package measure

import "time"

const clockName = "wall time"

func clock() time.Duration { return time.Duration(time.Now().UnixNano()) }
