package validation

import "github.com/gibson/gibson/internal/wire"

// MaxFailures is wire.MaxFaults.
const MaxFailures = wire.MaxFaults
