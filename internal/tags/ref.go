package tags

import (
	"errors"
	"fmt"
	"strings"
	"unicode"
)

// punctuation is what an argument can hold only inside quotes.
const punctuation = ",()'"

// Ref refers to a middleware by its name in the container, with optional arguments.
type Ref struct {
	Name string
	Args []string
}

// String is the canonical form, such as role(a,b): equal references give equal strings,
// and ParseRef reads them back.
func (r Ref) String() string {
	if len(r.Args) == 0 {
		return r.Name
	}
	args := make([]string, len(r.Args))
	for i, arg := range r.Args {
		if arg == "" || arg != strings.TrimSpace(arg) || strings.ContainsAny(arg, punctuation) {
			arg = "'" + strings.ReplaceAll(arg, "'", "''") + "'"
		}
		args[i] = arg
	}
	return r.Name + "(" + strings.Join(args, ",") + ")"
}

// ParseRef parses exactly one reference, such as "auth" or "role(editor)".
func ParseRef(s string) (Ref, error) {
	refs, err := parseList(s)
	switch {
	case err != nil:
	case len(refs) == 0:
		err = errors.New("it is empty; give a name")
	case len(refs) > 1:
		err = fmt.Errorf("it holds %d names; give one at a time", len(refs))
	default:
		return refs[0], nil
	}
	return Ref{}, fmt.Errorf("malformed middleware reference %q: %w", s, err)
}

// ParseRefs parses a list such as "a, b(x,y)"; a blank list is empty. Names and arguments
// are trimmed. An argument in single quotes is taken as it stands, and a doubled quote in it is one quote.
func ParseRefs(list string) ([]Ref, error) {
	refs, err := parseList(list)
	if err != nil {
		return nil, fmt.Errorf("malformed middleware list %q: %w", list, err)
	}
	return refs, nil
}

func parseList(list string) ([]Ref, error) {
	s := scanner{rest: strings.TrimSpace(list)}
	if s.rest == "" {
		return nil, nil
	}
	var refs []Ref
	for {
		ref, err := s.ref()
		if err != nil {
			return nil, err
		}
		refs = append(refs, ref)
		switch {
		case s.accept(","):
		case s.rest == "":
			return refs, nil
		case s.accept(")"):
			return nil, fmt.Errorf(`the ")" after %q closes nothing; remove it`, ref)
		default:
			return nil, fmt.Errorf("unexpected %q after %q; put commas between names, and arguments in brackets", s.rest, ref)
		}
	}
}

type scanner struct{ rest string }

func (s *scanner) skipSpace() { s.rest = strings.TrimLeftFunc(s.rest, unicode.IsSpace) }

// accept consumes token if it comes next, after any spaces.
func (s *scanner) accept(token string) (ok bool) {
	s.skipSpace()
	s.rest, ok = strings.CutPrefix(s.rest, token)
	return ok
}

// until consumes and returns the text before the first rune that stops it.
func (s *scanner) until(stops func(rune) bool) (text string) {
	end := strings.IndexFunc(s.rest, stops)
	if end < 0 {
		end = len(s.rest)
	}
	text, s.rest = s.rest[:end], s.rest[end:]
	return text
}

func isPunctuation(r rune) bool { return strings.ContainsRune(punctuation, r) }

func (s *scanner) ref() (Ref, error) {
	s.skipSpace()
	ref := Ref{Name: s.until(func(r rune) bool { return isPunctuation(r) || unicode.IsSpace(r) })}
	switch {
	case ref.Name == "" && (s.rest == "" || s.accept(",")):
		return Ref{}, errors.New("a name is empty; remove the extra comma")
	case ref.Name == "":
		return Ref{}, fmt.Errorf("a name is missing before %q; write name or name(arguments)", s.rest)
	case !s.accept("(") || s.accept(")"):
		return ref, nil
	}
	for {
		arg, err := s.argument()
		if err != nil {
			return Ref{}, fmt.Errorf("in the arguments of %q, %w", ref.Name, err)
		}
		ref.Args = append(ref.Args, arg)
		switch {
		case s.accept(","):
		case s.accept(")"):
			return ref, nil
		case s.rest == "":
			return Ref{}, fmt.Errorf(`the "(" after %q is never closed; add ")"`, ref.Name)
		default:
			return Ref{}, fmt.Errorf("in the arguments of %q, unexpected %q; "+
				"put the whole argument in single quotes, and double any quote inside it", ref.Name, s.rest)
		}
	}
}

func (s *scanner) argument() (string, error) {
	if s.accept("'") {
		return s.quoted()
	}
	arg := strings.TrimSpace(s.until(isPunctuation))
	if arg == "" && (s.accept(",") || s.accept(")")) {
		return "", errors.New("one is empty; remove the extra comma, or write '' for an empty string")
	}
	return arg, nil
}

// quoted reads an argument whose opening quote has been consumed.
func (s *scanner) quoted() (string, error) {
	var arg strings.Builder
	for {
		text, rest, closed := strings.Cut(s.rest, "'")
		if !closed {
			return "", errors.New("a quote is never closed; add the closing '")
		}
		arg.WriteString(text)
		var doubled bool
		if s.rest, doubled = strings.CutPrefix(rest, "'"); !doubled {
			return arg.String(), nil
		}
		arg.WriteByte('\'')
	}
}
