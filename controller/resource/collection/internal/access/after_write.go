package access

import "github.com/gibson/gibson/controller/resource/collection/internal/cond"

// ChecksAfterWrite reports whether [View.AfterWrite] may leave out any row.
func (v *View) ChecksAfterWrite() bool { return v.changes != nil || cond.Narrows(v.Rows()) }
