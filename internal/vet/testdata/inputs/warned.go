package inputs

import (
	"time"

	"github.com/google/uuid"

	"github.com/gibson/gibson/controller"
	"github.com/gibson/gibson/controller/resource"
	"github.com/gibson/gibson/framework"
)

type warned struct {
	controller.Base

	_ controller.Post `route:"/" handler:"Idle"`
}

type idle struct {
	Single uuid.UUID `query:"single" collection_format:"pipes"` // want `uuid.UUID reads the whole text itself`
	Count  int       `query:"count" time_utc:"1"`               // want `it has no effect on int`
	Items  []string  `json:"items" collection_format:"csv"`     // want `only JSON fills the field`
	At     time.Time `json:"at" time_format:"2006-01-02"`
	Day    Day       `json:"day"`
}

func (*warned) Idle(*framework.Request, *idle) error { return nil }

type warnedActions struct {
	resource.Base `name:"posts"`

	_ resource.Do `handler:"Destroy" methods:"get, DELETE"` // want `an action named "destroy" never takes GET or HEAD`
	_ resource.Do `handler:"List"`
}

type listing struct {
	Topic string `form:"topic"`
}

func (*warnedActions) Destroy(*framework.Request) error        { return nil }
func (*warnedActions) List(*framework.Request, *listing) error { return nil }
