package web

import (
	"cmp"
	"context"
	"errors"
	"mime"
	"net/http"
	"net/url"
	"slices"
	"strconv"
	"strings"
	"unicode/utf8"

	"routebook/auth"
	"routebook/registry"
	"routebook/registry/internal/store"
	"routebook/schema"
	"routebook/schema/value"
)

// Bounds on the form, whose text goes back into the page.
const (
	maxFormBytes = 1 << 20
	maxFormLines = 20_000

	pendingShown  = 10
	pendingListed = 200
)

func fitsForm(text string) bool {
	return len(text) <= maxFormBytes && strings.Count(text, "\n") <= maxFormLines
}

// keywordChoice is a checkbox of the form. The buttons stand for DRY-RUN.
type keywordChoice struct {
	Keyword registry.Keyword
	Meaning string
}

var keywordChoices = []keywordChoice{
	{registry.Atomic, "Apply all objects or none."},
	{registry.New, "Fail any object that exists already."},
	{registry.Extended, "Authorize a route through the objects inside it."},
	{registry.Cosign, "Approve a creation that others must approve too."},
}

type updateView struct {
	Draft    draft
	Seal     string
	Keywords registry.Keywords
	Choices  []keywordChoice
	// Purpose says what the form was opened with.
	Purpose string
	// Masked says that the opened text has masked hashes, and what becomes of them.
	Masked string
	// Second opens the field of the second password.
	Second bool
	// ReadOnly says that no source takes updates.
	ReadOnly bool

	Outcome *outcomeView
	Pending []pendingView
	// MorePending says that there are others; AllPending, that the long list was asked for.
	MorePending, AllPending bool
}

type pendingView struct {
	registry.Request
	URL  string
	Tree *treeView
}

func (s *site) newUpdateView() *updateView {
	authoritative := slices.ContainsFunc(s.reg.Sources(), func(s registry.Source) bool { return s.Authoritative })
	return &updateView{Choices: keywordChoices, ReadOnly: !authoritative}
}

// updatePage shows the form: empty, or with a stored object or a pending request
// in it. No text comes from the URL, so a link cannot prepare a change of its own.
func (s *site) updatePage(r *http.Request) (answer, error) {
	p, err := readParams(r)
	if err != nil {
		return answer{}, err
	}
	view := s.newUpdateView()
	if p["key"] == nil {
		view.AllPending = p.text("pending") == "all"
		err = s.addPending(r.Context(), view)
	} else {
		err = s.openInForm(r.Context(), view, p)
	}
	if err != nil {
		return answer{}, err
	}
	return render("update", view)
}

func (s *site) openInForm(ctx context.Context, view *updateView, p params) error {
	a, err := s.addressOf(p.text("source"), p.text("class"), p.text("key"))
	if err != nil {
		return err
	} else if !a.source.Authoritative {
		return invalid("%s is not changed here: send the update to the registry that it comes from.", a.source.Name)
	}
	var text string
	name := string(a.id.Class) + " " + keyText(a.id)
	err = s.reg.Read(ctx, func(v *store.View) error {
		if p["request"] == nil {
			o, found, err := v.Object(a.source.Name, a.id)
			if err == nil && !found {
				return notFound("%s has no %s.", a.source.Name, name)
			}
			text, view.Purpose = o.Masked(), "Editing "+name+"."
			view.Masked = "Leave the DummyValue lines as they are to keep the stored passwords."
			return err
		}
		requests, err := v.RequestsFor(a.source.Name, a.id, s.reg.Now())
		i := slices.IndexFunc(requests, func(r store.Request) bool { return requestName(r.Text, r.Extended) == p.text("request") })
		if i < 0 {
			return cmp.Or[error](err, notFound("That request to create %s is no longer pending: it was approved, or it has lapsed.", name))
		}
		text, view.Purpose = requests[i].Text, "Approving the creation of "+name+". Leave the text and the keywords as they are."
		view.Masked = "Its hashes are not published: get the auth lines from whoever opened the request, and put them in place of the DummyValue lines."
		if view.Keywords = (registry.Keywords{registry.Cosign}); requests[i].Extended {
			view.Keywords = view.Keywords.With(registry.Extended)
		}
		return nil
	})
	if err != nil {
		return err
	} else if !fitsForm(text) {
		return errTooLarge
	}
	if !strings.Contains(text, "-PW "+value.MaskedHash) {
		view.Masked = ""
	}
	if p["delete"] != nil && p["request"] == nil {
		text, view.Purpose, view.Masked = text+"delete:         no longer needed\n", "Deleting "+name+". The last line gives the reason.", ""
	}
	view.Draft.lines = []string{text}
	return nil
}

// requestName tells the requests for one object apart.
func requestName(text string, extended bool) string {
	return digest(text + strconv.FormatBool(extended))
}

func (s *site) addPending(ctx context.Context, view *updateView) error {
	most := pendingShown
	if view.AllPending {
		most = pendingListed
	}
	requests, err := s.reg.Requests(ctx, most+1)
	view.MorePending = len(requests) > most
	room := maxTreeNodes
	for _, r := range excerptOf(requests, most).Items {
		p := pendingView{Request: r, URL: formURL(r.Source, r.ID) + "&request=" + requestName(r.Object, r.Extended)}
		if !view.AllPending {
			p.Tree = newTreeView(r.Source, r.ID, r.Authorization, &room)
		}
		view.Pending = append(view.Pending, p)
	}
	return err
}

var errTooLarge = &fault{
	status: http.StatusRequestEntityTooLarge, Code: "too-large",
	Text: "The form takes " + count(maxFormBytes) + " bytes in " + count(maxFormLines) + ` lines. Send a larger text with "routebook submit". Nothing was changed.`,
}

func (s *site) postUpdate(w http.ResponseWriter, r *http.Request) {
	w.Header().Set("Cache-Control", "no-store")
	s.gate.WithBody(w, r, func(body []byte) {
		a, err := s.process(w, r, body)
		if err != nil {
			a = s.failure(r, err)
		}
		s.send(w, a)
	})
}

// lineEnds are made one kind, as a text area does. Signatures do not depend on the kind.
var lineEnds = strings.NewReplacer("\r\n", "\n", "\r", "\n")

func readForm(r *http.Request, body []byte) (form url.Values, lines []string, err error) {
	if len(body) > 8*maxFormBytes { // room for the escapes and the seal
		return nil, nil, errTooLarge
	}
	kind, _, _ := mime.ParseMediaType(r.Header.Get("Content-Type"))
	form, err = url.ParseQuery(string(body))
	if kind != "application/x-www-form-urlencoded" || err != nil || len(form["DATA"]) > 1 {
		return nil, nil, invalid("This address takes the form of its own page; programs post to /syncupdates. Nothing was changed.")
	}
	if !fitsForm(lineEnds.Replace(form.Get("DATA"))) {
		return nil, nil, errTooLarge
	}
	return form, formLines(form.Get("DATA")), nil
}

// formLines cuts the text into the lines that a text area would hold. With no NUL
// left, no reader can take it for UTF-16 and see other lines than these.
func formLines(text string) []string {
	if !utf8.ValidString(text) {
		text = schema.Decode([]byte(text), "")
	}
	return strings.Split(strings.ReplaceAll(lineEnds.Replace(text), "\x00", "\x01"), "\n")
}

func (s *site) process(w http.ResponseWriter, r *http.Request, body []byte) (answer, error) {
	form, lines, err := readForm(r, body)
	if err != nil {
		return answer{}, err
	}
	view := s.newUpdateView()
	for _, c := range keywordChoices {
		if form.Has(string(c.Keyword)) {
			view.Keywords = view.Keywords.With(c.Keyword)
		}
	}
	sub := registry.Submission{Keywords: view.Keywords, Override: auth.Password(strings.TrimSpace(form.Get("override")))}
	if form.Get("action") != "submit" {
		sub.Keywords = sub.Keywords.With(registry.DryRun)
	}
	for _, typed := range form["password"] {
		if typed = strings.TrimSpace(typed); typed != "" {
			sub.Passwords = append(sub.Passwords, auth.Password(typed))
		}
	}
	// All that can fail comes first: once the registry has the text, the page must tell what it did.
	s.seal.restore(lines, form.Get("sealed"), s.reg.Now())
	view.Draft = newDraft(lines)
	if view.Seal, err = s.seal.close(view.Draft, s.reg.Now()); err != nil {
		return answer{}, err
	}
	view.Draft.Password = view.Draft.Password || len(sub.Passwords) > 0
	view.Draft.Override = view.Draft.Override || sub.Override != ""

	view.Second = len(sub.Passwords) > 1 || strings.Count(view.Draft.Text(), passwordMark) > 1

	status := http.StatusOK
	text, missing := complete(lines, len(sub.Passwords) > 0, sub.Override != "")
	sub.Texts = []registry.Text{{Body: []byte(text), Charset: "utf-8"}}
	if len(missing) > 0 {
		status, view.Outcome = http.StatusUnprocessableEntity, unsent("Part of the text must be typed again first.", view.Draft.lines, missing)
	} else if strings.TrimSpace(text) == "" {
		status, view.Outcome = http.StatusUnprocessableEntity, unsent("The text is empty.", nil, nil)
	} else if report, refusal := s.gate.Submit(w, r, sub); report == nil {
		status, view.Outcome = refusal.Status, unsent(refusal.Text, nil, nil)
		if refusal.OutcomeUnknown {
			view.Outcome.Title = "The outcome is unknown"
		}
	} else {
		view.Outcome = newOutcomeView(report, view.Draft.lines)
		if report.Outcome != registry.OutcomeFailed && !report.Keywords.Has(registry.DryRun) {
			view.Draft, view.Seal, view.Keywords = draft{}, "", nil
		}
	}
	if err := s.addPending(r.Context(), view); err != nil && !errors.Is(err, context.Canceled) {
		s.reg.Log().Error("the pending requests could not be listed", "error", err)
	}
	a, err := render("update", view)
	a.status = status
	return a, err
}
