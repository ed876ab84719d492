package main

import (
	"errors"
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"
	"text/tabwriter"
	"time"

	"routebook/cmd/routebook/internal/configfile"
	"routebook/registry"
)

type queueCommand struct {
	dirFlag
	Action string `arg:"" optional:"" enum:"list,retry,drop" default:"list" help:"list, retry or drop."`

	Mails []string `arg:"" optional:"" name:"mail" help:"IDs such as in-7 and out-12, or \"failed\", or \"all\"."`
}

func (queueCommand) Help() string {
	return example("Shows the mail that waits or has failed, coming in and going out, but never its text. "+
		"retry makes mail due at once; drop removes it for good.",
		"routebook queue retry failed")
}

// queuedMail is a mail with the queue that it is in.
type queuedMail struct {
	registry.QueuedMail
	queue registry.MailQueue
	name  string // such as "in-7"
}

func (c queueCommand) Run(e *env) error {
	for _, name := range c.Mails {
		if !isMailGroup(name) && !isMailID(name) {
			return usageError(fmt.Errorf(`%q is not an ID such as in-7 or out-12, nor "failed" or "all"`, name))
		}
	}
	if len(c.Mails) == 0 && c.Action != "list" {
		return usageError(fmt.Errorf(`say which mail to %s: IDs, "failed" or "all"`, c.Action))
	}
	return c.with(e, registry.Beside, func(_ *configfile.Config, reg *registry.Registry) error {
		table := tabwriter.NewWriter(e.stdout, 0, 0, 2, ' ', 0)
		count, err := c.apply(e, reg, table)
		fmt.Fprintf(table, "%d mail(s) %s.\n", count, actionResults[c.Action])
		return errors.Join(table.Flush(), err)
	})
}

var actionResults = map[string]string{"list": "listed", "retry": "will be tried again", "drop": "dropped"}

func isMailGroup(name string) bool { return name == "failed" || name == "all" }

func isMailID(name string) bool {
	direction, number, _ := strings.Cut(name, "-")
	_, err := strconv.ParseUint(number, 10, 63)
	return err == nil && (direction == "in" || direction == "out")
}

// apply lists, retries or drops the chosen mails, and returns how many there were.
func (c queueCommand) apply(e *env, reg *registry.Registry, table io.Writer) (count int, err error) {
	// Read both queues before changing either. Otherwise the server's reply
	// to a retried mail could be taken for an old mail in the outbox.
	inbox, err := readQueue(e, reg, registry.Inbox, "in-")
	if err != nil {
		return 0, err
	}
	outbox, err := readQueue(e, reg, registry.Outbox, "out-")
	if err != nil {
		return 0, err
	}
	chosen, errMissing := c.choose(slices.Concat(inbox, outbox))

	for _, mail := range chosen {
		var err error
		switch c.Action {
		case "retry":
			err = reg.RetryMail(e.ctx, mail.queue, mail.ID)
		case "drop":
			err = reg.DropMail(e.ctx, mail.queue, mail.ID)
		default:
			if count == 0 {
				fmt.Fprintln(table, "ID\tSTATE\tQUEUED\tTRIES\tADDRESS\tSUBJECT\tREASON")
			}
			fmt.Fprintf(table, "%s\t%s\t%s\t%d\t%s\t%s\t%s\n", mail.name, mailState(mail.QueuedMail, reg.Now()),
				mail.Queued.Format(time.RFC3339), mail.Attempts, mail.Address, mail.Subject, mail.Reason)
		}
		if errors.Is(err, registry.ErrNoSuchMail) {
			continue // the server has finished with it meanwhile
		}
		if err != nil {
			return count, err
		}
		count++
	}
	return count, errMissing
}

// choose returns the mails that the arguments name. If an ID matches no mail, it returns an error as well.
func (c queueCommand) choose(mails []queuedMail) (chosen []queuedMail, err error) {
	named := map[string]bool{}
	for _, name := range c.Mails {
		named[name] = true
	}

	all := len(c.Mails) == 0 || named["all"]
	found := map[string]bool{}
	for _, mail := range mails {
		failed := mail.Due.IsZero()
		if all || named[mail.name] || (failed && named["failed"]) {
			chosen = append(chosen, mail)
			found[mail.name] = true
		}
	}

	for _, name := range c.Mails {
		if !isMailGroup(name) && !found[name] {
			return chosen, fmt.Errorf("%s: %w", name, registry.ErrNoSuchMail)
		}
	}
	return chosen, nil
}

// readQueue returns all the mails in a queue, each named by the prefix and its ID.
func readQueue(e *env, reg *registry.Registry, queue registry.MailQueue, prefix string) ([]queuedMail, error) {
	var mails []queuedMail
	var lastID registry.MailID
	for {
		page, err := reg.ListMail(e.ctx, queue, lastID, 1000)
		if err != nil {
			return nil, err
		}
		if len(page) == 0 {
			return mails, nil
		}
		for _, mail := range page {
			mails = append(mails, queuedMail{QueuedMail: mail, queue: queue, name: fmt.Sprint(prefix, mail.ID)})
			lastID = mail.ID
		}
	}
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
