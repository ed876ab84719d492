package main

import (
	"errors"
	"fmt"
	"strconv"
	"strings"
	"text/tabwriter"
	"time"

	"routebook/cmd/routebook/internal/configfile"
	"routebook/registry"
)

type queueCommand struct {
	dirFlag
	Action string   `arg:"" optional:"" enum:"list,retry,drop" default:"list" help:"list, retry or drop."`
	Mails  []string `arg:"" optional:"" name:"mail" help:"IDs such as in-7 and out-12, or \"failed\", or \"all\"."`
}

func (queueCommand) Help() string {
	return example("Shows the mail that waits or has failed, coming in and going out, but never its text. retry makes mail due at once; drop removes it for good.",
		"routebook queue retry failed")
}

// mailQueues are listed in this order. The prefixes are those of the IDs.
var mailQueues = []struct {
	queue  registry.MailQueue
	prefix string
}{{registry.Inbox, "in-"}, {registry.Outbox, "out-"}}

func (c queueCommand) Run(e *env) error {
	wanted := map[string]bool{} // whether each was found
	for _, name := range c.Mails {
		way, number, _ := strings.Cut(name, "-")
		if _, err := strconv.ParseUint(number, 10, 63); name != "failed" && name != "all" && (err != nil || way != "in" && way != "out") {
			return exitError{status: exitUsage, err: fmt.Errorf(`%q is not an ID such as in-7 or out-12, nor "failed" or "all"`, name)}
		}
		wanted[name] = way == name
	}
	if len(wanted) == 0 && c.Action != "list" {
		return exitError{status: exitUsage, err: fmt.Errorf(`say which mail to %s: IDs, "failed" or "all"`, c.Action)}
	}
	return c.with(e, registry.Beside, func(_ *configfile.Config, reg *registry.Registry) error {
		table, count := tabwriter.NewWriter(e.stdout, 0, 0, 2, ' ', 0), 0
		err := eachQueued(e, reg, func(q registry.MailQueue, name string, m registry.QueuedMail) (err error) {
			if _, named := wanted[name]; named {
				wanted[name] = true
			} else if len(c.Mails) > 0 && !wanted["all"] && (!wanted["failed"] || !m.Due.IsZero()) {
				return nil
			}
			switch c.Action {
			case "retry":
				err = reg.RetryMail(e.ctx, q, m.ID)
			case "drop":
				err = reg.DropMail(e.ctx, q, m.ID)
			default:
				if count == 0 {
					fmt.Fprintln(table, "ID\tSTATE\tQUEUED\tTRIES\tADDRESS\tSUBJECT\tREASON")
				}
				fmt.Fprintf(table, "%s\t%s\t%s\t%d\t%s\t%s\t%s\n", name, mailState(m, reg.Now()), m.Queued.Format(time.RFC3339), m.Attempts, m.Address, m.Subject, m.Reason)
			}
			if err == nil {
				count++
			} else if errors.Is(err, registry.ErrNoSuchMail) { // the server was quicker
				return nil
			}
			return err
		})
		fmt.Fprintf(table, "%d mail(s) %s.\n", count, map[string]string{"list": "listed", "retry": "will be tried again", "drop": "dropped"}[c.Action])
		for _, name := range c.Mails {
			if err == nil && !wanted[name] {
				err = fmt.Errorf("%s: %w", name, registry.ErrNoSuchMail)
			}
		}
		return errors.Join(table.Flush(), err)
	})
}

func eachQueued(e *env, reg *registry.Registry, use func(registry.MailQueue, string, registry.QueuedMail) error) error {
	// The outbox is read before anything is done, so that the answer to a retried mail is not taken for an old letter.
	all := make([][]registry.QueuedMail, len(mailQueues))
	for i, q := range mailQueues {
		for after := registry.MailID(0); ; after = all[i][len(all[i])-1].ID {
			page, err := reg.ListMail(e.ctx, q.queue, after, 1000)
			if err != nil {
				return err
			}
			if all[i] = append(all[i], page...); len(page) == 0 {
				break
			}
		}
	}
	for i, q := range mailQueues {
		for _, m := range all[i] {
			if err := use(q.queue, fmt.Sprint(q.prefix, m.ID), m); err != nil {
				return err
			}
		}
	}
	return nil
}

func mailState(m registry.QueuedMail, now time.Time) string {
	switch {
	case m.Due.IsZero():
		return "failed"
	case m.Due.After(now):
		return "waits " + m.Due.Sub(now).Round(time.Second).String()
	default:
		return "due"
	}
}
