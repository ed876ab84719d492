package configfile

import (
	"math"
	"slices"
	"time"

	"routebook/mailupdates"
	"routebook/registry/watch"
)

const defaultWatchPercent = 20

// readWatch reads one [[watch]]. The sources must have been read.
func (c *Config) readWatch(t *table) {
	_, hasSet := t.values["set"]
	w := watch.Config{
		Target:   parsed(t, "set", watch.Target{}, watch.ParseTarget),
		Percent:  readWatchPercent(t),
		Notify:   parsedList(t, "notify", nil, parseRecipient),
		Interval: t.duration("interval", 10*time.Minute),
	}
	sameTarget := func(other watch.Config) bool { return other.Target == w.Target }
	switch {
	case !hasSet:
		t.fail("set", `a watch needs a set, such as "RIPE::AS-EXAMPLE" or "RIPE::*"`)
	case w.Target.Source != "" && !c.hasSource(w.Target.Source):
		t.fail("set", "there is no [[source]] called %s", w.Target.Source)
	case w.Target.Name != "" && slices.ContainsFunc(c.Watches, sameTarget):
		t.fail("set", "%s is already watched", w.Target)
	}
	c.Watches = append(c.Watches, w)
}

// readWatchPercent takes a number with or without a fraction.
func readWatchPercent(t *table) float64 {
	const key = "percent"
	if whole, isWhole := t.values[key].(int64); isWhole {
		t.values[key] = float64(whole)
	}
	percent, given := take[float64](t, key, "a number")
	if !given {
		return defaultWatchPercent
	}
	if percent < 0 || math.IsNaN(percent) || math.IsInf(percent, 0) {
		t.fail(key, "must be 0 or more")
	}
	return percent
}

func parseRecipient(text string) (string, error) {
	address, err := mailupdates.ParseAddress(text)
	return string(address), err
}
