// Package dto has inputs that the routes of other packages take.
package dto

import "time"

type Search struct {
	Text string `form:"text"`
}

type Event struct {
	At time.Time `json:"at" time_format:"YYYY"`
}
