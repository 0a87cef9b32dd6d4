package tags

import (
	"errors"
	"fmt"
	"mime"
	"regexp"
	"strconv"
	"strings"
)

// Status reads the status tag of a route. An empty one is 0.
func Status(text string) (int, error) {
	if text == "" {
		return 0, nil
	}
	status, err := strconv.Atoi(strings.TrimSpace(text))
	if err != nil || status < 200 || status > 599 {
		return 0, fmt.Errorf("%q is not a status; write a number from 200 to 599", text)
	}
	return status, nil
}

// Errors reads the errors tag of a route, such as "403, 404".
func Errors(text string) ([]int, error) {
	var statuses []int
	for item := range strings.SplitSeq(text, ",") {
		item = strings.TrimSpace(item)
		status, err := Status(item)
		if err != nil || status < 400 {
			return nil, fmt.Errorf(`%q is not an error status; list numbers from 400 to 599, as in errors:"403,404"`, item)
		}
		statuses = append(statuses, status)
	}
	return statuses, nil
}

// Deprecated reads the deprecated tag of a route.
func Deprecated(text string) (bool, error) {
	if text = strings.TrimSpace(text); text != "true" && text != "false" {
		return false, fmt.Errorf(`%q is neither true nor false; write deprecated:"true", and give the reason in the summary`, text)
	}
	return text == "true", nil
}

// Heading reads the key "tag" of a Base, under which OpenAPI lists its routes.
func Heading(text string) (string, error) {
	if text = strings.TrimSpace(text); text == "" {
		return "", errors.New(`the name is empty; write one, as in tag:"Users"`)
	}
	return text, nil
}

// Hidden reads the hidden tag of a route or a Base.
func Hidden(text string) (bool, error) {
	if text = strings.TrimSpace(text); text != "true" && text != "false" {
		return false, fmt.Errorf(`%q is neither true nor false; write hidden:"true"`, text)
	}
	return text == "true", nil
}

// ID reads the id tag of a route, which client generators make a method's name of.
func ID(text string) (string, error) {
	if text = strings.TrimSpace(text); !operationID.MatchString(text) {
		return "", fmt.Errorf(`%q is not an ID; write a letter and then letters, digits, _, - or dots, as in id:"listBooks"`, text)
	}
	return text, nil
}

var operationID = regexp.MustCompile(`^[A-Za-z][\w.-]*$`)

// Produces reads the produces tag of a route, such as "text/csv, application/pdf".
func Produces(text string) ([]string, error) {
	var types []string
	for item := range strings.SplitSeq(text, ",") {
		item = strings.TrimSpace(item)
		if media, _, err := mime.ParseMediaType(item); err != nil || !strings.Contains(media, "/") {
			return nil, fmt.Errorf(`%q is not a media type; write one as in produces:"text/csv"`, item)
		}
		types = append(types, item)
	}
	return types, nil
}
