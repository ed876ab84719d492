package registry

import (
	"fmt"
	"slices"
	"strings"

	"routebook/registry/internal/facts"
	"routebook/registry/internal/rules"
	"routebook/registry/internal/store"
	"routebook/registry/internal/wording"
	"routebook/schema"
)

// Limits on the notifications of one message.
const (
	maxRecipients        = facts.MaxRecipients
	maxRefusalRecipients = 100      // fewer, since anyone can cause a refusal
	maxNoticeBytes       = 64 << 10 // of one object or diff
	maxLetterBytes       = 1 << 20
	maxNotificationBytes = 32 << 20 // past it, a letter only says how many objects it concerns
)

// recipient is an address, with the items that it must hear of.
type recipient struct {
	address string
	items   []*item
}

// notifications writes one letter for each recipient. A dry run notifies nobody.
func (rd *round) notifications() []store.Letter {
	if rd.hasKeyword(DryRun) {
		return nil
	}
	recipients, all := gatherRecipients(rd.items)
	if !all {
		rd.report.Problems = append(rd.report.Problems,
			wording.Warning("Not everyone was notified", "the message concerns too many addresses"))
	}
	var letters []store.Letter
	notices := map[*item]string{} // each is written once, however many hear of it
	size := 0
	for _, to := range recipients {
		room := maxLetterBytes
		if size > maxNotificationBytes {
			room = 0
		}
		letter := rd.letter(to, notices, room)
		letters = append(letters, letter)
		size += len(letter.Body)
	}
	return letters
}

// gatherRecipients lists each address once, in any letter case. It reports whether the limits let it list all.
func gatherRecipients(items []*item) (recipients []*recipient, all bool) {
	byAddress := map[string]*recipient{}
	forRefusals := 0
	all = true
	for _, it := range items {
		refusal := it.plan().Unauthorized
		for _, address := range it.plan().Recipients {
			key := strings.ToLower(address)
			if known := byAddress[key]; known != nil {
				if known.items[len(known.items)-1] != it {
					known.items = append(known.items, it)
				}
				continue
			}
			if len(recipients) == maxRecipients || refusal && forRefusals == maxRefusalRecipients {
				all = false
				continue
			}
			if refusal {
				forRefusals++
			}
			byAddress[key] = &recipient{address: address, items: []*item{it}}
			recipients = append(recipients, byAddress[key])
		}
	}
	return recipients, all
}

const letterOpening = `This address is listed in a notify, mnt-nfy or upd-to attribute that concerns
the objects below, in the %s routing registry.

Change requested from:

- %s %s
- Date/Time: %s
`

var letterSections = []struct {
	decision rules.Decision
	title    string
}{
	{rules.Refused, "These changes were REFUSED for lack of authorisation. Nothing was changed."},
	{rules.Waiting, "These creations WAIT FOR YOUR APPROVAL. To decline one, send it with COSIGN\n" +
		`and a line "delete: <reason>", or do nothing.`},
	{rules.Declined, "These requests for approval were WITHDRAWN OR DECLINED. No object was changed."},
	{rules.Accepted, "These changes were made."},
}

// letter writes to one recipient. It adds no further notice once it is longer than room.
func (rd *round) letter(to *recipient, notices map[*item]string, room int) store.Letter {
	from := rd.message.From
	label := "From-Host:"
	if from.Channel == ByMail {
		label = "From:     "
	}
	var b strings.Builder
	fmt.Fprintf(&b, letterOpening, to.items[0].plan().Source, label, from, rd.now.Format(httpDateFormat))
	if revert := rd.message.Revert; revert != nil {
		fmt.Fprintf(&b, "\nThe registry's operator reverts message %d.\n", revert.Of)
	}

	leftOut := 0
	for _, section := range letterSections {
		heading := "\n" + separator + "\n" + section.title + "\n\n"
		for _, it := range to.items {
			if !it.is(section.decision) {
				continue
			}
			if b.Len() > room {
				leftOut++
				continue
			}
			if notices[it] == "" {
				notices[it] = "---\n" + notice(it) + "\n" + render(it.announced(), schema.Info)
			}
			b.WriteString(heading + notices[it])
			heading = ""
		}
	}
	if leftOut > 0 {
		fmt.Fprintf(&b, "\n%d more object(s) are not shown, to keep this mail small.\n", leftOut)
	}
	return store.Letter{To: to.address, Subject: subjectFor(to.items), Body: b.String()}
}

// subjectFor names the most urgent kind of news among the items.
func subjectFor(items []*item) string {
	source := string(items[0].plan().Source)
	switch {
	case slices.ContainsFunc(items, func(it *item) bool { return it.plan().Unauthorized }):
		return source + " Database updates, auth error notification"
	case slices.ContainsFunc(items, func(it *item) bool { return it.is(rules.Waiting) }):
		return source + " Database updates, your approval is requested (COSIGN)"
	case slices.ContainsFunc(items, func(it *item) bool { return it.is(rules.Declined) }):
		return source + " Database updates, a request was withdrawn or declined (COSIGN)"
	default:
		return "Notification of " + source + " Database changes"
	}
}

// notice describes what became of one object, under the RIPE Database's headings.
func notice(it *item) string {
	plan := it.plan()
	switch {
	case plan.Decision == rules.Waiting:
		return "CREATION WAITING FOR APPROVAL:\n\n" + show(plan.Next) +
			render(plan.Problems, schema.Info) + clip(explain(plan.Authorization))
	case plan.Decision == rules.Declined:
		return declineNotice(it)
	case plan.Unauthorized:
		return refusalNotice(plan)
	case plan.Action == Modify:
		return "OBJECT BELOW MODIFIED:\n\n" + clip(plan.Diff()) +
			"\nTHIS IS THE NEW VERSION OF THE OBJECT:\n\n" + show(plan.Next) + changedBy(plan)
	case plan.Action == Delete:
		text := "OBJECT BELOW DELETED:\n\n" + show(plan.Stored)
		if reason := it.change.Entry.Reason; reason != "" {
			text += wrap(wording.Info(reason, "")) + "\n"
		}
		return text + changedBy(plan)
	default:
		return "OBJECT BELOW CREATED:\n\n" + show(plan.Next) + changedBy(plan)
	}
}

// announced returns the remarks that follow the notice of a change that was made.
func (it *item) announced() []schema.Problem {
	if !it.is(rules.Accepted) {
		return nil
	}
	return it.plan().Announced
}

func refusalNotice(plan *rules.Plan) string {
	var text string
	switch plan.Action {
	case Create:
		text = "CREATE REQUESTED FOR:\n\n" + show(plan.Next)
	case Delete:
		text = "DELETE REQUESTED FOR:\n\n" + show(plan.Stored)
	default:
		text = "MODIFY REQUESTED FOR:\n\n" + show(plan.Stored)
	}
	if diff := plan.Diff(); diff != "" {
		text += "---\nOBJECT MODIFICATION REQUESTED:\n\n" + clip(diff) + "\n"
	}
	// A password that ran into another line is a likely cause of the refusal.
	return schema.Redact(text) + clip(explain(plan.Authorization))
}

// changedBy names the kinds of credential that this message brought, and then every consent.
func changedBy(plan *rules.Plan) string {
	if plan.Authorization == nil {
		return "Changed by override.\n"
	}
	var credentials, consents []string
	for _, c := range plan.Consents {
		consents = append(consents, c.String())
		credential := c.Means
		if c.KeyCert != "" {
			credential = string(c.KeyCert)
		}
		if c.Means != rules.ApprovedEarlier && !slices.Contains(credentials, credential) {
			credentials = append(credentials, credential)
		}
	}
	return "Changed by " + strings.Join(credentials, " and ") + ".\n" +
		clip("Authorised by "+strings.Join(consents, ", ")+".\n")
}

// show writes an object for a notice: masked, clipped, and with an empty line after it.
func show(o *schema.Object) string { return clip(schema.Mask(o.String())) + "\n" }

func clip(text string) string { return wording.Clip(text, maxNoticeBytes) }
