package inputs

import (
	"encoding/json"
	"errors"
	"slices"
	"strconv"
	"time"
)

// Status is sent by name, and its 0 is "draft".
type Status int

var statuses = []string{"draft", "published"}

func (s Status) String() string { return statuses[s] }

func (s *Status) UnmarshalText(text []byte) error {
	if *s = Status(slices.Index(statuses, string(text))); *s < 0 {
		return errors.New("no such status")
	}
	return nil
}

// Color is read by a switch, and its 0 is "red".
type Color uint8

const (
	Red Color = iota
	Green
)

func (c Color) String() string { return [...]string{"red", "green"}[c] }

func (c *Color) UnmarshalJSON(data []byte) error {
	switch string(data) {
	case `"red"`:
		*c = Red
	case `"green"`:
		*c = Green
	default:
		return errors.New("no such color")
	}
	return nil
}

// Level counts its names from 1.
type Level int

var levels = []string{"low", "high"}

func (l Level) String() string { return append([]string{"unknown"}, levels...)[l] }

func (l *Level) UnmarshalText(text []byte) error {
	if *l = Level(slices.Index(levels, string(text)) + 1); *l == 0 {
		return errors.New("no such level")
	}
	return nil
}

type Hex int64

func (h *Hex) UnmarshalParam(text string) error {
	n, err := strconv.ParseInt(text, 16, 64)
	*h = Hex(n)
	return err
}

type Day time.Time

type Labels []string

func (l *Labels) UnmarshalJSON(data []byte) error { return json.Unmarshal(data, (*[]string)(l)) }

type Code string

func (Code) Validate() error { return nil }

type Money struct {
	Cents int64 `json:"cents"`
}

// Weight is Money without a WithValueOf.
type Weight struct {
	Grams int64 `json:"grams"`
}

type User struct {
	Name    string
	Friends []*User
	Notify  func() `from:"another library"`
}
