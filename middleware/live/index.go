package live

import (
	"cmp"
	"iter"
	"strings"
	"sync"
)

const (
	// everything is the topic that all others lie below.
	everything = ""
	// A client's path may be part of a topic, so these bound what one costs.
	maxDepth, maxSegment = 8, 128
)

// normal gives one form to the spellings that a handler takes for the same key, such as 007 and 7, or
// a UUID in capitals. Where it joins topics that differ, a stream only runs in vain.
func normal(topic string) string {
	var segments []string
	for segment := range strings.FieldsFuncSeq(topic, func(c rune) bool { return c == '/' }) {
		if len(segments) == maxDepth {
			break
		}
		if digits := strings.TrimLeft(segment, "+0"); strings.Trim(digits, "0123456789") == "" {
			segment = cmp.Or(digits, "0")
		}
		segments = append(segments, strings.ToLower(segment[:min(len(segment), maxSegment)]))
	}
	return strings.Join(segments, "/")
}

// above yields the topics that a normal one lies below.
func above(topic string) iter.Seq[string] {
	return func(yield func(string) bool) {
		for topic != everything {
			topic = topic[:max(strings.LastIndexByte(topic, '/'), 0)]
			if !yield(topic) {
				return
			}
		}
	}
}

// alarm wakes a stream. It holds one signal, so changes that come during a run cause one more.
type alarm chan struct{}

func (a alarm) ring() {
	select {
	case a <- struct{}{}:
	default:
	}
}

// index finds the streams that a change concerns.
type index struct {
	mu sync.RWMutex
	// at has the alarms of each topic, and below those of the topics below it.
	at, below alarms
}

type alarms map[string]map[alarm]struct{}

func (x *index) add(a alarm, topic string) {
	x.mu.Lock()
	defer x.mu.Unlock()
	if x.at == nil {
		x.at, x.below = alarms{}, alarms{}
	}
	x.at.add(topic, a)
	for wider := range above(topic) {
		x.below.add(wider, a)
	}
}

// remove is for a stream that ends, as its other topics may lie below the same ones.
func (x *index) remove(a alarm, topic string) {
	x.mu.Lock()
	defer x.mu.Unlock()
	x.at.remove(topic, a)
	for wider := range above(topic) {
		x.below.remove(wider, a)
	}
}

func (x *index) wake(topics ...string) {
	x.mu.RLock()
	defer x.mu.RUnlock()
	for _, topic := range topics {
		x.at.ring(topic)
		x.below.ring(topic)
		for wider := range above(topic) {
			x.at.ring(wider)
		}
	}
}

func (all alarms) add(topic string, a alarm) {
	if all[topic] == nil {
		all[topic] = map[alarm]struct{}{}
	}
	all[topic][a] = struct{}{}
}

func (all alarms) remove(topic string, a alarm) {
	delete(all[topic], a)
	if len(all[topic]) == 0 {
		delete(all, topic)
	}
}

func (all alarms) ring(topic string) {
	for a := range all[topic] {
		a.ring()
	}
}
