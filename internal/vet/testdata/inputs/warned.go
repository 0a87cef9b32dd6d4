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

	_ controller.Get  `route:"/" handler:"Text"`
	_ controller.Post `route:"/body" handler:"Body"`

	Store  *Store // want `the field Store is nil and has no inject tag`
	Mailer Mailer // want `inject:"mailer"`
}

type text struct {
	Tag    string    `form:"tag"`                               // want `only GET routes take this input`
	Layout time.Time `query:"layout" time_format:"YYYY-MM-DD"`  // want `not a layout of Go`
	Zone   time.Time `query:"zone" time_location:"Asia/Tokio"`  // want `the zone is not known`
	Typo   time.Time `query:"typo" time_fromat:"2006"`          // want `did you mean "time_format"`
	Own    Status    `query:"own" time_format:"2006"`           // want `Status is read by its own method`
	List   []int     `query:"list" collection_format:"colons"`  // want `the format is not known`
	Single uuid.UUID `query:"single" collection_format:"pipes"` // want `uuid.UUID reads the whole text itself`
	Option string    `query:"option,required"`                  // want `write validate:"required"`
	Both   string    `header:"Both" form:"both"`                // want `a form never fills it`
	Range  struct {
		At time.Time `time_utc:"yes"` // want `neither true nor false`
	} `query:"range"`
}

type body struct {
	At    time.Time `json:"at" time_format:"2006-01-02"` // want `only JSON fills the field`
	Day   Day       `json:"day"`                         // want `Day lacks the methods of time.Time`
	Items []string  `form:"items"`                       // want `add collection_format:"multi"`
	Lines []struct {
		At  time.Time `json:"at"`
		SKU string    `form:"sku"` // want `the struct is read as JSON`
	} `json:"lines"`
}

func (*warned) Text(*framework.Request, *text) error { return nil }
func (*warned) Body(*framework.Request, *body) error { return nil }

type warnedActions struct {
	resource.Base `name:"posts"`

	_ resource.Do `handler:"Destroy" methods:"get, DELETE"` // want `an action named "destroy" never takes GET or HEAD`
	_ resource.Do `handler:"List"`
}

type listing struct {
	Topic string `form:"topic"` // want `write query:"topic"`
}

func (*warnedActions) Destroy(*framework.Request) error        { return nil }
func (*warnedActions) List(*framework.Request, *listing) error { return nil }
