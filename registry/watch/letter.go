package watch

import (
	"fmt"
	"strings"
	"time"

	"routebook/registry/internal/store"
)

// Limits on the mail of one check. The log has every alert.
const (
	maxLetters   = 10_000
	maxDescribed = 20   // sets that a letter describes in full
	maxListed    = 1000 // sets that it names at all
)

// letters writes one letter to each recipient, however many of its sets have moved.
// It reports whether the limit let it write to all.
func (c *check) letters() (letters []store.Letter, toAll bool) {
	var addresses []string
	alertsFor := map[string][]*alert{} // by the address in lower case
	toAll = true
	for i := range c.alerts {
		a := &c.alerts[i]
		for _, address := range a.to {
			key := strings.ToLower(address)
			earlier := alertsFor[key]
			switch {
			case len(earlier) == 0 && len(addresses) == maxLetters:
				toAll = false
			case len(earlier) == 0:
				addresses = append(addresses, address)
				alertsFor[key] = []*alert{a}
			case earlier[len(earlier)-1] != a:
				alertsFor[key] = append(earlier, a)
			}
		}
	}

	for _, address := range addresses {
		letters = append(letters, c.letter(address, alertsFor[strings.ToLower(address)]))
	}
	return letters, toAll
}

func (c *check) letter(to string, alerts []*alert) store.Letter {
	var b strings.Builder
	fmt.Fprintf(&b, "The routing registry watches %s. It writes when more than %g%% of the\n", c.Target, c.Percent)
	b.WriteString("members or prefixes of a set enter or leave it between two checks.\n")
	fmt.Fprintf(&b, "Filters that are built from the sets below have changed, as of %s.\n",
		c.reg.Now().Format(time.RFC3339))

	for i, a := range alerts[:min(len(alerts), maxListed)] {
		fmt.Fprintf(&b, "\n%s %s.\n", a.set, a.summary)
		if i < maxDescribed {
			a.writeDetails(&b)
		}
	}
	if more := len(alerts) - maxListed; more > 0 {
		fmt.Fprintf(&b, "\n%d more sets have moved. The registry's log names them.\n", more)
	}

	subject := fmt.Sprintf("%s has moved sharply", alerts[0].set)
	if len(alerts) > 1 {
		subject = fmt.Sprintf("%d sets of %s have moved sharply", len(alerts), c.Target.Source)
	}
	return store.Letter{To: to, Subject: subject, Body: b.String()}
}

func (a *alert) writeDetails(b *strings.Builder) {
	for _, sentence := range a.details {
		fmt.Fprintf(b, "\n  %s\n", sentence)
	}
	if len(a.causes) > 0 {
		b.WriteString("\n  These changes caused it:\n")
	}
	for _, cause := range a.causes {
		fmt.Fprintf(b, "    %s\n", cause)
	}
}
