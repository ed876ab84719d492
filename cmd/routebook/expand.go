package main

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"strconv"
	"strings"

	"routebook/registry/sets"
	"routebook/registry/web"
)

type expandCommand struct {
	urlFlag
	Sources []string `help:"Look only in these sources, in this order." short:"s" placeholder:"SOURCE"`

	Verify *bool `name:"verify-member-of-as-set" negatable:"" help:"${verify_help}"`

	pastFlags

	Explain    bool   `help:"${explain_help}" xor:"view"`
	Why        string `help:"Say why an AS, prefix or set is in the set or out of it." placeholder:"MEMBER" xor:"view"`
	Containing bool   `help:"List the sets that contain the argument, which may then be an AS." xor:"view"`
	JSON       bool   `help:"Print the server's JSON."`
	Set        string `arg:"" help:"An as-set or route-set, as NAME or SOURCE::NAME."`
}

func (expandCommand) Help() string {
	return example("Prints the ASes of an as-set, or the prefix ranges of a route-set, one a line. "+
		"Pruned ASes and unreadable members are named on standard error. "+
		"If the set does not exist or is too complex, nothing is printed and the status is 1.",
		"routebook expand --sources RIPE,ARIN --verify-member-of-as-set AS-EXAMPLE")
}

func (c expandCommand) Run(e *env) error {
	query := url.Values{}
	if len(c.Sources) > 0 {
		query.Set("sources", strings.Join(c.Sources, ","))
	}
	if c.Verify != nil {
		query.Set("verify", strconv.FormatBool(*c.Verify))
	}
	if err := c.addTo(query); err != nil {
		return usageError(err)
	}
	if c.Prefixes && (c.Explain || c.Why != "" || c.Containing) {
		return usageError(errors.New("--prefixes goes only with the members, --at or --since"))
	}
	if c.Containing {
		return c.listContainers(e, query)
	}

	root, err := sets.ParseRef(c.Set)
	if err != nil {
		return usageError(err)
	}
	path := "/v1/sets/" + url.PathEscape(root.String())
	switch {
	case c.Since != "":
		return fetchSet(e, c, path+"/changes?"+query.Encode(), changesText)
	case c.Explain:
		return fetchSet(e, c, path+"?"+query.Encode(), explanationText)
	case c.Why != "":
		if _, err := sets.ParseSubject(c.Why); err != nil {
			return usageError(err)
		}
		query.Set("member", c.Why)
		return fetchSet(e, c, path+"/why?"+query.Encode(), reasonText)
	default:
		return fetchSet(e, c, path+"/members?"+query.Encode(), func(m web.Members) string {
			if m.Note != "" && c.Verify != nil {
				fmt.Fprintln(e.stderr, m.Note)
			}
			for _, as := range m.Pruned {
				fmt.Fprintf(e.stderr, "pruned %s: its member-of-as-set does not name %s\n", as, m.Set.Name)
			}
			for _, u := range m.Unreadable {
				fmt.Fprintf(e.stderr, "left out %s: it is no valid member\n", unreadableText(u))
			}
			if m.Prefixes != nil {
				return strings.Join(append(m.Prefixes, ""), "\n")
			}
			return strings.Join(append(m.Members, ""), "\n")
		})
	}
}

// fetchSet asks the server, and prints its answer as JSON or through text. It prints nothing of a partial answer.
func fetchSet[T any](e *env, c expandCommand, path string, text func(T) string) error {
	req, err := c.newRequest(e, http.MethodGet, path, nil)
	if err != nil {
		return err
	}
	_, body, err := send(req)
	var head struct {
		Set      sets.Ref `json:"set"`
		Member   string   `json:"member"`
		Complete bool     `json:"complete"`
		Error    string   `json:"error"`
	}
	var answer T
	namesItsSubject := json.Unmarshal(body, &head) == nil && (head.Set.Name != "" || head.Member != "")
	switch {
	case err != nil && head.Error != "":
		return errors.New(head.Error)
	case err != nil:
		return err
	case !namesItsSubject || json.Unmarshal(body, &answer) != nil:
		// Some other server's "{}" must not pass for an empty set.
		return fmt.Errorf("%s did not answer as routebook does", req.URL.Redacted())
	case c.Containing && !head.Complete:
		const format = "some sets above %s are too complex to decide; %s has the others"
		return fmt.Errorf(format, head.Member, req.URL.Redacted())
	case c.JSON:
		_, err = e.stdout.Write(body)
	default:
		_, err = io.WriteString(e.stdout, text(answer))
	}
	return err
}
