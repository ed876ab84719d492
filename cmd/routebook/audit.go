package main

import (
	"bufio"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"strings"
	"time"

	"routebook/cmd/routebook/internal/configfile"
	"routebook/registry"
	"routebook/schema/value"
)

type auditCommand struct {
	dirFlag
	ID         int64  `help:"The reference in an acknowledgement." placeholder:"N"`
	Since      string `help:"${since_help}" placeholder:"TIME"`
	Until      string `help:"Before this time." placeholder:"TIME"`
	Channel    string `help:"http, mail or operator." enum:",http,mail,operator" default:"" placeholder:"NAME"`
	Client     string `help:"An address, a prefix, or part of a mail's sender."`
	Credential string `help:"${credential_help}" aliases:"maintainer" placeholder:"NAME"`
	Key        string `help:"An object's key. A prefix finds its routes."`
	Outcome    string `help:"success, pending or failed." enum:"${outcomes}" default:"" placeholder:"NAME"`
	Limit      uint   `help:"The most records to print; 0 is all." default:"100"`
	JSON       bool   `help:"Print one JSON object for each record."`
}

func (auditCommand) Help() string {
	return example("Prints the submissions that meet all the conditions, the newest first. "+
		"Times are in UTC. A server may be running.",
		"routebook audit --since 7d --key 192.0.2.0/24")
}

func (c auditCommand) Run(e *env) error {
	since, errSince := parseMoment("--since", c.Since)
	until, errUntil := parseMoment("--until", c.Until)
	if err := errors.Join(errSince, errUntil); err != nil {
		return usageError(err)
	}
	query := registry.AuditQuery{
		ID:         c.ID,
		Since:      since,
		Until:      until,
		Channel:    registry.Channel(c.Channel),
		Outcome:    registry.Outcome(c.Outcome),
		Client:     c.Client,
		Credential: c.Credential,
		Key:        c.Key,
	}
	return c.with(e, registry.Beside, func(_ *configfile.Config, reg *registry.Registry) error {
		return c.printMatches(e, reg, query)
	})
}

func (c auditCommand) printMatches(e *env, reg *registry.Registry, query registry.AuditQuery) error {
	out := bufio.NewWriter(e.stdout)
	var printed uint
	for record, err := range reg.Audit(e.ctx, query) {
		if err != nil {
			return errors.Join(err, out.Flush())
		}
		if c.Limit > 0 && printed == c.Limit {
			err := out.Flush() // first, so that the note follows the records
			fmt.Fprintf(e.stderr, "There are more than these %d: raise --limit, or give 0 for all.\n", printed)
			return err
		}
		if err := c.print(out, record); err != nil {
			return errors.Join(err, out.Flush())
		}
		printed++
	}
	if printed == 0 {
		fmt.Fprintln(e.stderr, "No record matches.")
	}
	return out.Flush()
}

func (c auditCommand) print(w io.Writer, r registry.AuditRecord) error {
	if c.JSON {
		return json.NewEncoder(w).Encode(r)
	}
	// The client comes last and in quotes, since a mail's sender could imitate the other fields.
	_, err := fmt.Fprintf(w, "%d %s %s %s %q\n", r.ID, r.Time.Format(time.RFC3339), r.Outcome, r.Channel, r.Client)

	credentials := strings.Join(r.Credentials, ", ")
	if credentials == "" {
		credentials = "none"
	}
	lines := []string{"Credentials: " + credentials}
	if r.Keywords != "" {
		lines = append(lines, "Keywords: "+r.Keywords)
	}
	for i, result := range r.Objects {
		lines = append(lines, result)
		if i < len(r.Reasons) && r.Reasons[i] != "" {
			lines = append(lines, "    Reason: "+r.Reasons[i])
		}
	}
	for _, line := range lines {
		fmt.Fprintln(w, "   ", value.Printable(line))
	}
	return err
}

// parseMoment reads a date, a time or an age. The empty text gives the zero time.
func parseMoment(flag, text string) (time.Time, error) {
	if text == "" {
		return time.Time{}, nil
	}
	layouts := []string{
		time.RFC3339, time.DateOnly, time.DateTime, "2006-01-02T15:04:05", "2006-01-02T15:04", "2006-01-02 15:04",
	}
	for _, layout := range layouts {
		if t, err := time.Parse(layout, text); err == nil {
			return t, nil
		}
	}
	age, err := configfile.ParseDuration(text)
	if err != nil {
		return time.Time{}, fmt.Errorf(
			"%s: %q is not a time such as 2026-01-05 or 2026-01-05T09:30:00Z, or an age such as 7d", flag, text)
	}
	return time.Now().Add(-age), nil
}
