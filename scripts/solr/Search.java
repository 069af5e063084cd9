import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import org.apache.solr.client.solrj.SolrQuery;
import org.apache.solr.client.solrj.embedded.EmbeddedSolrServer;
import org.apache.solr.common.SolrException;
import org.apache.solr.common.SolrInputDocument;

/** Indexes titles.tsv in an embedded Solr, runs queries.tsv, and writes each query's hits to hits.tsv. */
public class Search {
  public static void main(String[] arguments) throws Exception {
    Path home = Path.of(arguments[0]);
    try (var solr = new EmbeddedSolrServer(home, "check")) {
      var documents = new ArrayList<SolrInputDocument>();
      for (String line : Files.readAllLines(home.resolve("titles.tsv"))) {
        String[] cells = line.split("\t");
        documents.add(new SolrInputDocument("group", cells[0], "title", cells[1], "plain", cells[1]));
      }
      solr.add(documents);
      solr.commit();
      var answers = new ArrayList<String>();
      for (String line : Files.readAllLines(home.resolve("queries.tsv"))) {
        String[] cells = line.split("\t");
        var query = new SolrQuery(cells[1]).addFilterQuery("group:" + cells[0]).setRows(1000);
        query.set("defType", "edismax").set("qf", "title plain").set("sow", false).set("mm", "100%");
        try {
          var hits = solr.query(query).getResults().stream().map(hit -> (String) hit.get("title"));
          answers.add(String.join("\t", hits.toList()));
        } catch (SolrException error) {
          answers.add("ERROR " + error.getMessage().lines().findFirst().orElse(""));
        }
      }
      Files.write(home.resolve("hits.tsv"), answers);
    }
  }
}
