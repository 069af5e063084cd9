openapi: 3.1.0
info:
  title: opac-search
  summary: Library catalogue search in which a German or English query finds records in both languages
  description: >-
    No route needs a login. Empty values and unknown parameters are ignored.
    Later versions may add keys to the answers.
  version: "1"
  license: {name: MIT, identifier: MIT}

paths:
  /api/search:
    get:
      operationId: search
      summary: Hits, recognised concepts and facets
      description: A repeated filter means "any of". Different filters must all hold.
      parameters:
        - name: q
          in: query
          description: The query. Empty lists everything.
          schema: {type: string, maxLength: 1000}
          example: Mindestlohn
        - name: expand
          in: query
          description: >-
            `off`: the typed words. `synonyms`: also the thesaurus labels of both languages.
            `full`: also records whose assigned or suggested subjects match.
          schema: {type: string, enum: ["off", synonyms, full], default: full}
        - name: match
          in: query
          description: >-
            `all`: every word must match. `best`: the query is corrected and loosened where that helps.
            The setting `[search] match` changes the default.
          schema: {type: string, enum: [all, best], default: all}
          example: best
        - name: skip
          in: query
          description: The steps of `match=best` that are left out.
          schema: {type: array, items: {type: string, enum: [spelling, ignoring, partial, dictionary, feedback]}}
        - $ref: "#/components/parameters/lang"
        # openapi.py adds the filters, one for each facet.
        - name: year_from
          in: query
          description: The first year of publication.
          schema: {$ref: "#/components/schemas/Year"}
          example: 2010
        - name: year_to
          in: query
          description: The last year of publication.
          schema: {$ref: "#/components/schemas/Year"}
          example: 2020
        - name: sort
          in: query
          description: The order of the hits. `added` lists the latest arrivals first.
          schema: {type: string, enum: [relevance, newest, oldest, title, added], default: relevance}
        - name: editions
          in: query
          description: >-
            `together`: a work is listed once, with its other editions beneath it, and `limit` and `offset` count works.
            `apart`: each record is a hit.
          schema: {type: string, enum: [together, apart], default: apart}
          example: together
        - name: limit
          in: query
          description: The number of hits to return.
          schema: {type: integer, minimum: 0, maximum: 100, default: 20}
        - name: offset
          in: query
          description: The number of hits to skip. With `limit` it adds up to 10,000 at most.
          schema: {type: integer, minimum: 0, maximum: 10000, default: 0}
        - name: suggested
          in: query
          description: Whether automatic suggestions count in matching, ranking and the group facet.
          schema: {type: boolean, default: true}
        - name: choices
          in: query
          description: Whether each concept lists the terms that can be switched.
          schema: {type: boolean, default: false}
          example: true
        - name: trees
          in: query
          description: Whether the answer has the facets `group`, `notation` and `category` as trees too.
          schema: {type: boolean, default: false}
          example: true
        - name: drop
          in: query
          description: Switches terms off. Takes the `value` of a choice.
          schema: {$ref: "#/components/schemas/Switches"}
        - name: add
          in: query
          description: Switches terms on. Takes the `value` of a choice.
          schema: {$ref: "#/components/schemas/Switches"}
        - name: reading
          in: query
          description: Picks the meaning of an ambiguous word. Takes the `uri` of a reading.
          schema: {$ref: "#/components/schemas/Switches"}
        - name: facets
          in: query
          description: The facets to count, or `none`. By default all.
          schema: {$ref: "#/components/schemas/FacetNames"}
          example: [language, year]
        - name: more
          in: query
          description: The facets that list 100 values instead of 20.
          schema: {$ref: "#/components/schemas/FacetNames"}
          example: [author]
      responses:
        "200":
          description: The answer.
          content: {application/json: {schema: {$ref: "#/components/schemas/Results"}}}
        "400": {$ref: "#/components/responses/BadRequest"}
        "503": {$ref: "#/components/responses/Unavailable"}

  /api/records/{source}/{id}:
    get:
      operationId: getRecord
      summary: One record
      parameters:
        - {name: source, in: path, required: true, description: The record's source., schema: {type: string}}
        - {name: id, in: path, required: true, description: Its id in that source., schema: {type: string}}
        - $ref: "#/components/parameters/lang"
      responses:
        "200": {$ref: "#/components/responses/Record"}
        "400": {$ref: "#/components/responses/BadRequest"}
        "404": {$ref: "#/components/responses/NotFound"}
        "503": {$ref: "#/components/responses/Unavailable"}

  /api/records:
    get:
      operationId: getRecordByQuery
      summary: One record, whatever its id
      description: For ids with `//`, `.` or `..`, which browsers and proxies rewrite in a path.
      parameters:
        - {name: source, in: query, required: true, description: The record's source., schema: {type: string}}
        - {name: id, in: query, required: true, description: Its id in that source., schema: {type: string}}
        - $ref: "#/components/parameters/lang"
      responses:
        "200": {$ref: "#/components/responses/Record"}
        "400": {$ref: "#/components/responses/BadRequest"}
        "404": {$ref: "#/components/responses/NotFound"}
        "503": {$ref: "#/components/responses/Unavailable"}

  /api/availability:
    get:
      operationId: availability
      summary: The live status of the copies of up to 20 records
      description: >-
        It comes from the library system that the `[daia]` settings name. Without them, and for a record that
        the catalogue or the library system does not know, there are no copies.
      parameters:
        - {name: source, in: query, required: true, description: The source of the records., schema: {type: string}}
        - name: id
          in: query
          required: true
          description: A record's id. Repeat it for each record.
          schema: {type: array, minItems: 1, maxItems: 20, items: {type: string}}
        - $ref: "#/components/parameters/lang"
      responses:
        "200":
          description: One entry for each id, in the same order.
          content:
            application/json:
              schema:
                type: object
                required: [records]
                properties:
                  records: {type: array, items: {$ref: "#/components/schemas/RecordAvailability"}}
        "400": {$ref: "#/components/responses/BadRequest"}
        "503": {$ref: "#/components/responses/Unavailable"}

  /api/complete:
    get:
      operationId: complete
      summary: Suggestions for a search box
      description: Concepts whose labels or notations start with the last words of the query, best first.
      parameters:
        - {name: q, in: query, description: What was typed so far., schema: {type: string, maxLength: 1000}}
        - $ref: "#/components/parameters/lang"
        - name: limit
          in: query
          description: The number of suggestions.
          schema: {type: integer, minimum: 1, maximum: 20, default: 8}
      responses:
        "200":
          description: The suggestions.
          content: {application/json: {schema: {$ref: "#/components/schemas/Completions"}}}
        "400": {$ref: "#/components/responses/BadRequest"}
        "503": {$ref: "#/components/responses/Unavailable"}

  /api/synonyms:
    get:
      operationId: synonyms
      summary: The equivalents of a term, in both languages
      parameters:
        - {name: q, in: query, required: true, description: One term., schema: {type: string, maxLength: 1000}}
        - $ref: "#/components/parameters/lang"
        - {name: reading, in: query, description: As in a search., schema: {type: array, items: {type: string}}}
      responses:
        "200":
          description: The equivalents.
          content: {application/json: {schema: {$ref: "#/components/schemas/Synonyms"}}}
        "400": {$ref: "#/components/responses/BadRequest"}
        "503": {$ref: "#/components/responses/Unavailable"}

  /api/expand:
    get:
      operationId: expand
      summary: The expanded query, for a library's own search system
      parameters:
        - {name: q, in: query, required: true, description: The query., schema: {type: string, maxLength: 1000}}
        - $ref: "#/components/parameters/lang"
        - {name: reading, in: query, description: As in a search., schema: {type: array, items: {type: string}}}
        - {name: drop, in: query, description: As in a search., schema: {type: array, items: {type: string}}}
        - {name: add, in: query, description: As in a search., schema: {type: array, items: {type: string}}}
        - {name: field, in: query, description: The fields that the query DSL searches., schema: {type: array, items: {type: string}}}
        - name: dictionary
          in: query
          description: Whether the dictionary's terms are added for the words that no thesaurus translates.
          schema: {type: boolean, default: false}
      responses:
        "200":
          description: The query in two forms.
          content: {application/json: {schema: {$ref: "#/components/schemas/Expanded"}}}
        "400": {$ref: "#/components/responses/BadRequest"}
        "503": {$ref: "#/components/responses/Unavailable"}

  /api/classify:
    post:
      operationId: classify
      summary: Automatic subject groups and subjects for a text
      requestBody:
        required: true
        content: {application/json: {schema: {$ref: "#/components/schemas/ClassifyRequest"}}}
      responses:
        "200":
          description: The suggestions, best first.
          content: {application/json: {schema: {$ref: "#/components/schemas/Classification"}}}
        "400": {$ref: "#/components/responses/BadRequest"}
        "413": {$ref: "#/components/responses/TooLarge"}
        "503": {$ref: "#/components/responses/Unavailable"}

  /v1/:
    get:
      operationId: annifInfo
      summary: The name and version of the service, for Annif's clients
      responses:
        "200":
          description: The service.
          content: {application/json: {schema: {$ref: "#/components/schemas/AnnifInfo"}}}

  /v1/projects:
    get:
      operationId: annifProjects
      summary: The projects, for Annif's clients
      responses:
        "200":
          description: The projects.
          content: {application/json: {schema: {$ref: "#/components/schemas/AnnifProjects"}}}
        "503": {$ref: "#/components/responses/Unavailable"}

  /v1/projects/{project_id}:
    get:
      operationId: annifProject
      summary: One project, for Annif's clients
      parameters:
        - $ref: "#/components/parameters/project_id"
      responses:
        "200":
          description: The project.
          content: {application/json: {schema: {$ref: "#/components/schemas/AnnifProject"}}}
        "404": {$ref: "#/components/responses/NotFound"}
        "503": {$ref: "#/components/responses/Unavailable"}

  /v1/projects/{project_id}/suggest:
    post:
      operationId: annifSuggest
      summary: Automatic suggestions for a text, for Annif's clients
      parameters:
        - $ref: "#/components/parameters/project_id"
      requestBody:
        required: true
        content: {application/x-www-form-urlencoded: {schema: {$ref: "#/components/schemas/AnnifForm"}}}
      responses:
        "200":
          description: The suggestions, best first.
          content: {application/json: {schema: {$ref: "#/components/schemas/AnnifResults"}}}
        "400": {$ref: "#/components/responses/BadRequest"}
        "404": {$ref: "#/components/responses/NotFound"}
        "413": {$ref: "#/components/responses/TooLarge"}
        "503": {$ref: "#/components/responses/Unavailable"}

  /api/openapi.json:
    get:
      operationId: describe
      summary: This description
      responses:
        "200":
          description: An OpenAPI 3.1 document.
          content: {application/json: {schema: {type: object}}}

  /health:
    get:
      operationId: checkHealth
      summary: Whether searches can be answered
      responses:
        "200":
          description: They can.
          content: {application/json: {schema: {$ref: "#/components/schemas/Health"}}}
        "503": {$ref: "#/components/responses/Unavailable"}

components:
  parameters:
    lang:
      name: lang
      in: query
      description: The reader's language, for labels and for reading ambiguous words.
      schema: {type: string, enum: [de, en]}
    project_id:
      name: project_id
      in: path
      required: true
      description: >-
        `subjects` (or `default`), `groups`, `subjects-thesaurus`, `groups-thesaurus`, or the id of a loaded thesaurus.
      schema: {type: string}

  responses:
    Record:
      description: The record.
      content: {application/json: {schema: {$ref: "#/components/schemas/Record"}}}
    BadRequest:
      description: A value cannot be used. `parameter` names it.
      content: {application/problem+json: {schema: {$ref: "#/components/schemas/Problem"}}}
    NotFound:
      description: There is no such thing.
      content: {application/problem+json: {schema: {$ref: "#/components/schemas/Problem"}}}
    TooLarge:
      description: The request has more than 5 MB.
      content: {application/problem+json: {schema: {$ref: "#/components/schemas/Problem"}}}
    Unavailable:
      description: The catalogue cannot answer. The reason is in the server's log.
      content: {application/problem+json: {schema: {$ref: "#/components/schemas/Problem"}}}

  schemas:
    Strings: {type: array, items: {type: string}}
    Filter: {type: array, maxItems: 50, items: {type: string}}
    NotationFilter: {type: array, maxItems: 50, items: {type: string, pattern: "^[^:]+:.+$"}}
    Switches: {type: array, maxItems: 200, items: {type: string}}
    Score: {type: number, minimum: 0, maximum: 1}
    Year: {type: integer, minimum: 0, maximum: 9999}
    FacetNames:
      type: array
      items: {type: string}  # openapi.py adds the names

    Results:
      type: object
      required: [total, hits, concepts, facets, trees, longer_facets, ambiguities, did_you_mean, has_suggestions, cut,
                 adjusted, partial_total, translations, feedback, works]
      properties:
        total: {type: integer, description: The exact number of matching records.}
        works:
          description: The number of entries in the list, which ends at 10,000. Null unless editions are listed together.
          type: [integer, "null"]
        hits: {type: array, items: {$ref: "#/components/schemas/Hit"}}
        concepts: {type: array, items: {$ref: "#/components/schemas/SpottedConcept"}}
        facets: {$ref: "#/components/schemas/Facets"}
        trees:
          $ref: "#/components/schemas/Facets"
          description: The facets `group`, `notation` and `category`, from their top classes down. Empty without `trees=true`.
        longer_facets: {$ref: "#/components/schemas/FacetNames", description: Those that `more` would lengthen.}
        ambiguities: {type: array, items: {$ref: "#/components/schemas/Ambiguity"}}
        did_you_mean: {type: [string, "null"], description: The query with its spelling corrected.}
        has_suggestions: {type: boolean, description: Whether the catalogue has any automatic suggestions.}
        cut: {type: boolean, description: Whether only the best part of a too large expansion was searched.}
        adjusted:
          description: Null if the query was searched as it was typed.
          oneOf: [{$ref: "#/components/schemas/Adjusted"}, {type: "null"}]
        partial_total: {type: integer, description: How many of the hits lack words.}
        translations: {type: array, items: {$ref: "#/components/schemas/TranslatedWords"}}
        feedback: {type: array, items: {$ref: "#/components/schemas/FeedbackSubject"}}

    RecordAvailability:
      type: object
      required: [id, state, copies]
      properties:
        id: {type: string}
        state:
          description: "`pending`: ask again in a second. `failed`: the library system gave no usable answer in time."
          type: string
          enum: [done, pending, failed]
        copies: {type: array, items: {$ref: "#/components/schemas/ShownCopy"}, description: The most useful first.}

    ShownCopy:
      description: A copy and its status now. All strings are plain text.
      type: object
      required: [place, call_number, note, status, due, queue, label, remarks, link]
      properties:
        place: {type: [string, "null"], description: Library and location.}
        call_number: {type: [string, "null"]}
        note: {type: [string, "null"], description: Such as the volume.}
        status: {type: string, enum: [available, online, reference, delivery, interloan, expected, unavailable, unknown]}
        due: {type: [string, "null"], format: date, description: When it is expected back.}
        queue: {type: integer, description: The number of reservations.}
        label: {type: string, description: "The status and the due date, in the reader's language."}
        remarks: {$ref: "#/components/schemas/Strings", description: "Limitations, waiting time and reservations, in words."}
        link:
          oneOf: [{$ref: "#/components/schemas/CopyLink"}, {type: "null"}]

    CopyLink:
      description: An http or https address at which to request, reserve or view the copy.
      type: object
      required: [url, label]
      properties:
        url: {type: string}
        label: {type: string}

    Adjusted:
      description: How the search differs from the query as it was typed.
      type: object
      required: [query, corrected, ignored, partial]
      properties:
        query: {type: string, description: What was searched.}
        corrected: {type: array, items: {$ref: "#/components/schemas/CorrectedWord"}}
        ignored: {$ref: "#/components/schemas/Strings", description: The words that need not match.}
        partial: {type: boolean, description: Whether some hits lack words.}

    CorrectedWord:
      type: object
      required: [typed, searched]
      properties:
        typed: {type: string}
        searched: {type: string}

    TranslatedWords:
      description: Words of the query, and the dictionary's terms that were searched for them.
      type: object
      required: [matched, terms]
      properties:
        matched: {type: string}
        terms: {type: array, items: {$ref: "#/components/schemas/Term"}}

    FeedbackSubject:
      description: A subject of the best hits, by which records in the other language were found.
      type: object
      required: [uri, label]
      properties:
        uri: {type: string}
        label: {type: string}

    Hit:
      type: object
      required: [id, source, title, score, groups, suggested_groups, authors, year, language, type, highlights, reasons, missing,
                 volume, edition, is_online, holdings, editions, edition_count]
      properties:
        id: {type: string}
        source: {type: string}
        title: {type: string}
        score: {type: number}
        groups: {$ref: "#/components/schemas/Strings", description: The notations of its subject groups.}
        suggested_groups: {$ref: "#/components/schemas/Strings", description: Automatic ones. Only where `groups` is empty.}
        authors: {$ref: "#/components/schemas/Strings"}
        year: {type: [integer, "null"]}
        language: {type: [string, "null"]}
        type: {type: [string, "null"]}
        highlights:
          type: object
          properties:
            title: {$ref: "#/components/schemas/Highlight"}
            abstract: {$ref: "#/components/schemas/Highlight"}
        reasons: {type: array, items: {$ref: "#/components/schemas/Reason"}}
        missing: {$ref: "#/components/schemas/Strings", description: The searched words that the record matches in no way.}
        volume: {type: [string, "null"]}
        edition: {type: [string, "null"]}
        is_online: {type: boolean}
        holdings: {type: array, items: {$ref: "#/components/schemas/Holding"}, description: The first five.}
        editions:
          description: With `editions=together`, the work's other editions that match, newest first and 20 at most.
          type: array
          items: {$ref: "#/components/schemas/Hit"}
        edition_count: {type: integer, description: "How many editions of the work match, this one included."}

    Highlight:
      description: A title, or a passage of an abstract, as plain text.
      type: object
      required: [text, marks]
      properties:
        text: {type: string}
        marks:
          description: The start and end of each match, in code points.
          type: array
          items: {type: array, items: {type: integer}, minItems: 2, maxItems: 2}

    Reason:
      description: Why a record was found that lacks the typed words.
      type: object
      required: [kind, label]
      properties:
        kind: {type: string, enum: [term, subject, narrower_subject, suggested_subject, translation]}
        label: {type: string}

    SpottedConcept:
      description: A concept that was recognised in the query.
      type: object
      required: [uri, matched, label, terms]
      properties:
        uri: {type: string}
        matched: {type: string, description: The typed words.}
        label: {type: string}
        terms: {type: array, items: {$ref: "#/components/schemas/Term"}, description: What it added to the query.}
        choices: {type: array, items: {$ref: "#/components/schemas/Choice"}, description: Only with `choices=true`.}

    Term:
      type: object
      required: [text, language]
      properties:
        text: {type: string}
        language: {type: string}

    Choice:
      description: A term that can be switched. The relation `subject` stands for the records with the subject.
      type: object
      required: [relation, text, language, selected, parameter, value, uri]
      properties:
        relation: {type: string, enum: [preferred, synonym, broader, narrower, related, subject]}
        text: {type: string}
        language: {type: string}
        selected: {type: boolean, description: Whether it was searched.}
        parameter: {type: string, enum: [drop, add], description: The parameter that switches it.}
        value: {type: string, description: The value for that parameter.}
        uri: {type: string, description: The concept that it names.}

    Ambiguity:
      type: object
      required: [matched, readings]
      properties:
        matched: {type: string, description: The typed words.}
        readings: {type: array, items: {$ref: "#/components/schemas/Meaning"}}

    Meaning:
      type: object
      required: [uri, label, language, hint, selected]
      properties:
        uri: {type: string, description: The value for `reading`.}
        label: {type: string}
        language: {type: string, description: The language in which the typed words mean this.}
        hint: {type: string, description: What tells it from the other readings.}
        selected: {type: boolean}

    Facets:
      type: object
      propertyNames: {$ref: "#/components/schemas/FacetNames/items"}
      additionalProperties: {type: array, items: {$ref: "#/components/schemas/FacetValue"}}

    FacetValue:
      type: object
      required: [value, label, count]
      properties:
        value: {type: string, description: The value for the filter.}
        label: {type: string}
        count: {type: integer}
        children: {type: array, items: {$ref: "#/components/schemas/FacetValue"}, description: In trees only.}

    Record:
      type: object
      required: [id, source, title, groups, suggested_subjects, suggested_groups]
      additionalProperties: {description: Fields of the imported record that the catalogue does not know.}
      properties:
        id: {type: string}
        source: {type: string}
        title: {type: string}
        sort_title: {type: string, description: The title without its non-filing words.}
        other_titles: {$ref: "#/components/schemas/Strings"}
        authors: {$ref: "#/components/schemas/Strings"}
        abstract: {type: string}
        year: {type: integer}
        language: {type: string, description: ISO 639-1 where there is such a code.}
        type: {type: string}
        edition: {type: string}
        place: {type: string}
        publisher: {type: string}
        published_in: {type: string}
        series: {type: string}
        extent: {type: string}
        isbn: {type: string}
        other_isbns: {$ref: "#/components/schemas/Strings"}
        issn: {type: string}
        doi: {type: string}
        url: {type: string}
        subjects: {type: array, items: {$ref: "#/components/schemas/Subject"}}
        notations: {type: array, items: {$ref: "#/components/schemas/Notation"}}
        extra: {description: Imported values whose names are taken by the fields above.}
        groups: {$ref: "#/components/schemas/Strings", description: The notations of its subject groups.}
        suggested_subjects: {type: array, items: {$ref: "#/components/schemas/SuggestedSubject"}}
        suggested_groups: {type: array, items: {$ref: "#/components/schemas/SuggestedGroup"}}

    Subject:
      description: A concept or, with no URI, a free keyword.
      type: object
      properties:
        uri: {type: string}
        label: {type: string}

    Notation:
      type: object
      required: [scheme, notation]
      properties:
        scheme: {type: string, examples: [ddc, sdnb, bk, rvk]}
        notation: {type: string}

    ClassifyRequest:
      type: object
      properties:
        title: {type: [string, "null"], examples: [Mindestlöhne in Europa]}
        abstract: {type: [string, "null"], description: It may be a whole book.}
        language: {type: [string, "null"], maxLength: 100, description: The language of the text. Any code.}
        lang: {enum: [de, en, null], description: The language of the labels. By default that of the text.}
        method: {enum: [thesaurus, learned, null], description: By default the best that is available.}
        subjects:
          description: Subjects that a librarian has assigned. Only their URIs count.
          type: [array, "null"]
          maxItems: 200
          items: {oneOf: [{type: string}, {$ref: "#/components/schemas/Subject"}]}
        limit: {type: [integer, "null"], minimum: 0, maximum: 50, default: 10, description: For each list.}

    Classification:
      type: object
      required: [method, groups, subjects]
      properties:
        method: {type: string, enum: [thesaurus, learned]}
        groups: {type: array, items: {$ref: "#/components/schemas/SuggestedGroup"}}
        subjects: {type: array, items: {$ref: "#/components/schemas/SuggestedSubject"}}

    SuggestedGroup:
      type: object
      required: [notation, label, score, evidence]
      properties:
        notation: {type: string}
        label: {type: string}
        score: {$ref: "#/components/schemas/Score"}
        evidence: {type: array, items: {$ref: "#/components/schemas/Clue"}}

    Clue:
      description: Words of the text that speak for a group, and the heading that they are, if any.
      type: object
      required: [words]
      properties:
        words: {type: string, description: Empty for an assigned subject.}
        uri: {type: string}
        label: {type: string}

    SuggestedSubject:
      type: object
      required: [uri, label, score]
      properties:
        uri: {type: string}
        label: {type: string}
        score: {$ref: "#/components/schemas/Score"}

    AnnifInfo:
      type: object
      required: [title, version]
      properties:
        title: {type: string}
        version: {type: string}

    AnnifProjects:
      type: object
      required: [projects]
      properties:
        projects: {type: array, items: {$ref: "#/components/schemas/AnnifProject"}}

    AnnifProject:
      type: object
      required: [project_id, name, language, backend, is_trained, modification_time]
      properties:
        project_id: {type: string}
        name: {type: string}
        language: {type: string, description: The default for labels. A text may be German or English.}
        backend: {type: object, required: [backend_id], properties: {backend_id: {enum: [best, thesaurus]}}}
        is_trained: {const: true}
        modification_time: {type: "null"}

    AnnifForm:
      type: object
      required: [text]
      properties:
        text: {type: string, description: A first line of up to 200 characters counts as the title.}
        limit: {type: integer, minimum: 0, default: 10}
        threshold: {type: number, minimum: 0, maximum: 1, default: 0, description: The lowest score to return.}
        language: {type: string, enum: [de, en], default: en, description: The language of the labels.}

    AnnifResults:
      type: object
      required: [results]
      properties:
        results:
          type: array
          items:
            type: object
            required: [uri, label, notation, score]
            properties:
              uri: {type: string}
              label: {type: string}
              notation: {type: [string, "null"]}
              score: {$ref: "#/components/schemas/Score"}

    Synonyms:
      type: object
      required: [term, synonyms, concepts]
      properties:
        term: {type: string}
        synonyms: {type: array, items: {$ref: "#/components/schemas/Term"}}
        concepts: {type: array, items: {$ref: "#/components/schemas/Equivalents"}}
    Equivalents:
      type: object
      required: [uri, label, terms]
      properties:
        uri: {type: string}
        label: {type: string}
        terms: {type: array, items: {$ref: "#/components/schemas/Term"}}
    Expanded:
      type: object
      required: [query, boolean, elasticsearch]
      properties:
        query: {type: string}
        boolean: {type: string, description: In Lucene's query syntax.}
        elasticsearch: {type: object, additionalProperties: true, description: Query DSL.}
    Completions:
      type: object
      required: [completions]
      properties:
        completions: {type: array, items: {$ref: "#/components/schemas/Completion"}}

    Completion:
      type: object
      required: [text, label, uri, language, kind, records, query]
      properties:
        text: {type: string, description: The name that matched.}
        label: {type: string, description: The concept's preferred label.}
        uri: {type: string}
        language: {type: string, description: That of `text`. Empty where it is unknown.}
        kind: {type: string, enum: [preferred, alternative, notation, keyword]}
        records: {type: integer, description: How often records carry the concept or an equivalent.}
        query: {type: string, description: The whole query with this completion.}

    Health:
      type: object
      required: [status]
      properties:
        status: {const: ok}
        following:
          description: Only from a server that follows another.
          type: object
          required: [seconds_behind, error]
          properties:
            seconds_behind:
              description: It serves all that the writing machine had this long ago.
              type: [number, "null"]
            error:
              description: Why it is not catching up.
              enum: [unreachable, refused, version, other_catalogue, restored, damaged, disk, unusable, writer, null]

    Problem:
      description: An error, after RFC 9457.
      type: object
      required: [title, status, detail]
      properties:
        title: {type: string}
        status: {type: integer}
        detail: {type: string}
        parameter: {type: string}
